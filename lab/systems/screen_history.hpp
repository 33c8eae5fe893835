// Works out which capture each picture that came out of a system shows, and from that what was on
// the screen at any deadline.
#pragma once

#include <functional>
#include <vector>

#include "lab/systems/sightings.hpp"

namespace rainfade {

struct Shown {
  Time at;
  std::int64_t capture = -1;  ///< the newest so far; -1 before any was recognised
  std::int64_t turn = 0;      ///< the first capture that it may stand in for
  bool is_new = false;        ///< its capture is newer than any before
  bool is_by_content = false;
};

/// How unlike a sighting is to a capture, each by its number.
using Unlikeness = std::function<double(std::int64_t sighting, std::int64_t capture)>;

/// One for each sighting. A mark is believed. A picture with none is taken for the capture that it
/// is most like, of those between the marks around it. So is one that keeps changing under one
/// mark, as when the strip alone is lost again and again.
std::vector<Shown> identify(std::span<const Captured> captures,
                            std::span<const SeenPicture> sightings, const Unlikeness& unlikeness);

/// The sighting that is on the screen when a capture is `due`, or -1. A picture that came out early
/// is held until its own turn, as a jitter buffer would hold it.
std::int64_t shown_for(std::span<const Shown> shown, std::int64_t capture, Time due);

}  // namespace rainfade
