// The interleaver against packet loss, of Du, Maeder and Moody, "Intra Frame Relay in ECC Video",
// Figure 1. The bits of a block of coded datagrams are dealt out in turn to as many stripes, each
// of which travels as a datagram. A lost stripe then erases evenly spaced bits, which the
// convolutional code restores as it does those that were punctured. docs/wire-format.md has the
// layout.
#pragma once

#include <span>
#include <vector>

#include "common/wire/datagram.hpp"

namespace rainfade::wire {

/// The most by which a stripe's datagram is longer than the longest in its block: its header, its
/// CRC, and its share of the list of lengths.
inline constexpr std::size_t kStripeOverhead = kSealedHeaderBytes + kCrcBytes + 10;

/// The payloads of `depth` stripes, all of one size. There are at most `depth` datagrams.
/// `shuffled` also interleaves the bits within each stripe, against bursts of bit errors.
std::vector<Bytes> make_stripes(std::span<const Bytes> datagrams, int depth, bool shuffled);

/// The bits of each of the block's `count` datagrams, with a zero for each that was erased. A
/// stripe that was lost is empty, and the others are of one size. The result is empty if too much
/// is gone to tell the datagrams' lengths.
std::vector<SoftBits> join_stripes(std::span<const SoftBits> stripes, int count, bool shuffled);

}  // namespace rainfade::wire
