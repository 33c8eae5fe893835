// A captured RTP stream by sequence number, and how two captures of one stream lie to each other.
#pragma once

#include <cstdint>
#include <map>
#include <optional>

#include "lab/import/hints.hpp"
#include "lab/import/rtp_capture.hpp"

namespace rainfade::imported {

struct NumberedStream {
  struct Seen {
    RtpPacket first;
    std::optional<std::int64_t> again_us = {};
  };

  /// `of` must outlive this. Throws InputError if it is too long, or starts its numbers afresh.
  explicit NumberedStream(const Sighting& of);

  std::int64_t first() const { return packets.begin()->first; }
  std::int64_t last() const { return packets.rbegin()->first; }

  const Sighting* sighting;
  std::map<std::int64_t, Seen> packets;  ///< by sequence number, without its wrap
};

/// Two clocks that put the least delay above this, or below zero, do not agree.
inline constexpr double kMostLikelyDelayMs = 5000;

inline double ms_between(std::int64_t from_us, std::int64_t to_us) {
  return static_cast<double>(to_us - from_us) / 1000;
}

/// What to add to the numbers of `from` to get those of `to`. Nothing if they share no packet.
std::optional<std::int64_t> shift_between(const NumberedStream& from, const NumberedStream& to);

/// Whether `a` was captured nearer the sender than `b`. Throws InputError if they share no packet,
/// or leave that in doubt.
bool is_upstream(const NumberedStream& a, const NumberedStream& b, Hints& hints);

}  // namespace rainfade::imported
