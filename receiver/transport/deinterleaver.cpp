#include "receiver/transport/deinterleaver.hpp"

#include <algorithm>
#include <utility>

#include "common/bits/crc.hpp"
#include "common/wire/stripes.hpp"

namespace rainfade {
namespace {

/// Blocks are kept for late stripes, within these limits.
constexpr std::size_t kMostBlocks = 512;
constexpr std::size_t kMostStripeBytes = 16 << 20;

std::uint16_t first_sequence(const wire::Header& header) {
  return header.sequence - header.stripe.index;
}

std::ptrdiff_t count_missing(std::span<const std::optional<wire::Datagram>> stripes) {
  return std::ranges::count_if(stripes, [](const auto& stripe) { return !stripe; });
}

/// Where the link gives soft bits, those of a stripe that passed its CRC are as sure as can be.
SoftBits bits_of(const wire::Datagram& stripe, bool is_graded) {
  if (stripe.uncorrected.soft) {
    const SoftBits& bits = stripe.uncorrected.bits;
    return {bits.begin(), bits.end() - 8 * kCrcBytes};
  }
  SoftBits bits = hard_bits(stripe.payload);
  if (!is_graded || !stripe.intact) return bits;
  for (SoftBit& bit : bits) bit = static_cast<SoftBit>(bit > 0 ? 127 : -127);
  return bits;
}

}  // namespace

std::vector<Deinterleaver::Restored> Deinterleaver::add(const wire::DatagramView& stripe,
                                                        Time now) {
  std::vector<Restored> restored;
  Block* block = block_for(stripe, now);
  if (block == nullptr) return restored;
  const wire::Stripe& place = stripe.header.stripe;
  std::optional<wire::Datagram>& held = block->stripes[place.index];
  // A second copy is worth having only if it is better than the first.
  if (held && (held->intact || !stripe.intact)) return restored;
  held = wire::copy_of(stripe);
  block->has_repair |= stripe.repaired;
  block->has_passed |= place.index + 1 == place.depth;
  const bool is_whole = count_missing(block->stripes) == 0;
  block->timeout = is_whole ? std::nullopt : std::optional(now + reordering_tolerance_);
  if (block->has_passed) decode(*block, is_whole, restored);
  return restored;
}

std::vector<Deinterleaver::Restored> Deinterleaver::poll(Time now) {
  std::vector<Restored> restored;
  for (Block& block : blocks_) {
    if (block.timeout.value_or(Time::max()) > now) continue;
    block.timeout.reset();
    decode(block, block.has_passed, restored);
  }
  return restored;
}

std::optional<Time> Deinterleaver::next_wakeup() const {
  std::optional<Time> next;
  for (const Block& block : blocks_) next = earliest(next, block.timeout);
  return next;
}

/// Null if the block is done, or the stripe does not match it.
Deinterleaver::Block* Deinterleaver::block_for(const wire::DatagramView& stripe, Time now) {
  const wire::Header& header = stripe.header;
  for (std::size_t place = blocks_.size(); place-- > 0;) {
    Block& block = blocks_[place];
    if (first_sequence(block.header) != first_sequence(header) ||
        block.header.timestamp != header.timestamp)
      continue;
    const bool matches = std::ssize(block.stripes) == header.stripe.depth &&
                         block.stripe_bytes == stripe.payload.size();
    return matches ? &block : nullptr;
  }

  if (Block* before = blocks_.empty() ? nullptr : &blocks_.back();
      before != nullptr && !before->is_done() && !std::exchange(before->has_passed, true))
    before->timeout = before->timeout.value_or(now);
  held_bytes_ += header.stripe.depth * stripe.payload.size();
  while (!blocks_.empty() && (blocks_.size() == kMostBlocks || held_bytes_ > kMostStripeBytes)) {
    release(blocks_.front());
    blocks_.pop_front();
  }
  return &blocks_.emplace_back(
      Block{header, stripe.payload.size(),
            std::vector<std::optional<wire::Datagram>>(header.stripe.depth),
            std::vector<Given>(header.stripe.datagrams, Given::kNot)});
}

/// A datagram that fails its CRC is given only if `gives_damaged`, since more may be on its way.
void Deinterleaver::decode(Block& block, bool gives_damaged, std::vector<Restored>& restored) {
  const auto missing = count_missing(block.stripes);
  // Even the strongest code needs half of its bits.
  if (2 * missing > std::ssize(block.stripes)) return;
  const bool is_graded = std::ranges::any_of(
      block.stripes, [](const auto& stripe) { return stripe && stripe->uncorrected.soft; });
  std::vector<SoftBits> stripes;
  stripes.reserve(block.stripes.size());
  for (const auto& stripe : block.stripes)
    stripes.push_back(stripe ? bits_of(*stripe, is_graded) : SoftBits());

  const std::vector<SoftBits> datagrams = wire::join_stripes(stripes, block.header.stripe.datagrams,
                                                             block.header.protection.interleaved);
  for (std::size_t index = 0; index < datagrams.size(); ++index) {
    if (block.given[index] == Given::kIntact) continue;
    auto datagram = wire::read_erased_datagram(datagrams[index], is_graded, decision_);
    if (!datagram || datagram->header.stream != block.header.stream ||
        (!datagram->intact && (!gives_damaged || block.given[index] == Given::kDamaged)))
      continue;
    block.given[index] = datagram->intact ? Given::kIntact : Given::kDamaged;
    restored.push_back({std::move(*datagram), missing > 0 || block.has_repair});
  }
  if (std::ranges::count(block.given, Given::kIntact) == std::ssize(block.given)) release(block);
}

void Deinterleaver::release(Block& block) {
  held_bytes_ -= block.stripes.size() * block.stripe_bytes;
  block.stripes.clear();
  block.timeout.reset();
}

}  // namespace rainfade
