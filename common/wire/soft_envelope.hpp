// How the channel forwards soft bits: a byte for each bit of a datagram, split to fit the MTU.
// docs/wire-format.md has the layout.
#pragma once

#include <cstddef>
#include <cstdint>
#include <deque>
#include <optional>
#include <vector>

#include "common/bits/bit_array.hpp"

namespace rainfade::wire {

/// A soft bit is its log-likelihood ratio, ln(P(0) / P(1)), times this.
inline constexpr double kSoftScale = 8;

/// Rounds and clips, but never to zero, so that the sign is always the hard decision.
SoftBit quantise(double log_likelihood_ratio);

/// `id` tells this datagram's envelopes from those of others.
std::vector<Bytes> write_envelopes(std::span<const SoftBit> soft, std::uint32_t id,
                                   std::size_t mtu);

bool is_envelope(ByteView bytes);

/// Puts datagrams back together. One that lacks an envelope is in time forgotten.
class EnvelopeOpener {
 public:
  /// The soft bits of the datagram that `envelope` completes, if it does.
  std::optional<SoftBits> add(ByteView envelope);

 private:
  struct Partial {
    std::uint32_t id;
    SoftBits soft;
    std::vector<bool> filled;  // by byte of the datagram
    std::size_t missing;
  };

  std::deque<Partial> partials_;
};

}  // namespace rainfade::wire
