// One thing that a link does to datagrams. It knows nothing of what they hold.
//
// Times here are on the link's own clock, which starts with its first datagram.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <span>

#include "common/base/bytes.hpp"
#include "common/base/time.hpp"
#include "common/bits/bit_array.hpp"
#include "proto/settings.pb.h"

namespace rainfade {

using v1::ChannelSettings;

enum class Fate : std::uint8_t { kDelivered, kLost, kQueueFull, kOutage };

/// A datagram on its way through the channel.
struct Transit {
  /// The first cause stands.
  void drop(Fate cause) { fate = fate == Fate::kDelivered ? cause : fate; }

  /// The bytes that errors may hit.
  std::span<std::uint8_t> exposed() { return std::span(bytes).subspan(spared); }

  Bytes bytes;
  std::size_t spared = 0;  ///< bytes at the start; no more than there are
  Duration on_air{};       ///< when its first bit is sent
  Duration due{};          ///< when it leaves the channel
  Fate fate = Fate::kDelivered;
  SoftBits soft;  ///< with channel.soft, one for each bit of `bytes`
  int copies = 1;
};

class Impairment {
 public:
  virtual ~Impairment() = default;

  /// Takes the settings that hold from `now`, and returns whether they give it anything to do. A
  /// change to others' settings must leave its draws as they were.
  virtual bool configure(const ChannelSettings& settings, Duration now) = 0;

  /// Called for every datagram, lost ones too, so that one impairment never shifts the random draws
  /// of another.
  virtual void apply(Transit& datagram) = 0;
};

/// Counts `bit` from the most significant of the first byte.
inline void flip(std::span<std::uint8_t> bytes, std::uint64_t bit) {
  bytes[bit / 8] ^= 0x80 >> bit % 8;
}

inline bool is_one(ByteView bytes, std::uint64_t bit) {
  return (bytes[bit / 8] & (0x80 >> bit % 8)) != 0;
}

}  // namespace rainfade
