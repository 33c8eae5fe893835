// How a stream describes itself, so that a receiver needs no settings and can join at any time.
// docs/wire-format.md has the layout.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>

#include "common/base/bytes.hpp"
#include "common/h263/erec.hpp"
#include "common/video/format.hpp"

namespace rainfade::wire {

enum class Newpred : std::uint8_t { kOff, kAck, kNack };

inline constexpr int kMostReferences = 64;

struct Description {
  static constexpr std::size_t kBytes = 11;

  VideoFormat format;
  int references = 1;  ///< a picture is predicted from one of this many before it
  bool gob_headers = false;
  bool ifr = false;  ///< the sender acts on damage reports
  Newpred newpred = Newpred::kOff;
  bool video_packets = false;  ///< the layout of common/h263/video_packet.hpp
  std::optional<h263::ErecLevel> erec = std::nullopt;
  bool from_neighbours = false;  ///< a picture with no reference is predicted from itself

  bool operator==(const Description&) const = default;
};

Bytes write_description(const Description& description);

/// Nothing if any field is out of range.
std::optional<Description> read_description(ByteView bytes);

}  // namespace rainfade::wire
