// Holds a paper's claims against what its experiments gave.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "lab/paper/reproduction.hpp"
#include "lab/sweep/statistics.hpp"

namespace rainfade {

/// What `reading` gives on each seed that has the figure. Throws InputError if it picks no point,
/// or pictures that the clip lacks.
std::vector<double> values_of(const Reading& reading, const StoredSweep& sweep);

/// "holds" if the whole interval agrees with the target, "differs" if none of it does, and
/// otherwise "unclear". A claim about every run holds or differs by its worst.
std::string_view verdict_on(const Claim& claim, const Claim::Target& target,
                            std::span<const double> values);

/// What one reading gave on one clip.
struct Measured {
  std::optional<Estimate> estimate;  ///< nothing if no seed has the figure
  std::size_t seeds = 0;
};

/// One claim on one clip.
struct Score {
  std::string paper_text() const;
  std::string our_text() const;
  std::string control_text() const;

  std::string paper;
  const Claim* claim;
  std::string clip;
  Claim::Target target;
  Measured ours = {};
  std::optional<Measured> control = std::nullopt;

  /// That of verdict_on() for a counted claim, or else the claim's role. A counted claim whose
  /// control agrees with the paper too is "calibration".
  std::string verdict = "clip missing";
};

std::vector<Score> score(const Reproduction& reproduction);

}  // namespace rainfade
