#include "receiver/transport/deinterleaver.hpp"

#include <algorithm>
#include <utility>

#include "common/bits/crc.hpp"
#include "common/wire/stripes.hpp"

namespace rainfade {
namespace {

/// Blocks are kept for late stripes, within these limits.
constexpr std::size_t kMostBlocks = 512;
constexpr std::size_t kMostStripeBytes = 8 << 20;

/// Each copy of a stripe may cost a decoding of its block, so no more than these are taken.
constexpr int kMostCopies = 4;

constexpr int kSurest = 127;

SoftBits bits_of(const wire::DatagramView& stripe) {
  if (stripe.intact || stripe.uncorrected == nullptr || !stripe.uncorrected->soft)
    return hard_bits(stripe.payload);
  const SoftBits& with_crc = stripe.uncorrected->bits;
  return {with_crc.begin(), with_crc.end() - 8 * kCrcBytes};
}

/// Chase combining: where two damaged copies disagree, the bit becomes an erasure.
void add_copy(const SoftBits& copy, SoftBits& sum) {
  for (std::size_t at = 0; at < sum.size(); ++at)
    sum[at] = static_cast<SoftBit>(std::clamp(sum[at] + copy[at], -kSurest, kSurest));
}

SoftBits made_sure(SoftBits bits) {
  for (SoftBit& bit : bits) bit = static_cast<SoftBit>(bit > 0 ? kSurest : -kSurest);
  return bits;
}

}  // namespace

int Deinterleaver::Block::missing() const {
  return static_cast<int>(std::ranges::count(stripes, 0, &Stripe::copies));
}

Deinterleaver::Output Deinterleaver::add(const wire::DatagramView& stripe, Time now) {
  Output output;
  Block* block = block_for(stripe, now);
  if (block == nullptr) return output;
  const wire::Stripe& place = stripe.header.stripe;
  Stripe& held = block->stripes[place.index];
  if (held.is_intact || held.copies == kMostCopies) return output;
  if (held.copies++ == 0 || stripe.intact) {
    held.bits = bits_of(stripe);
  } else {
    add_copy(bits_of(stripe), held.bits);
  }
  held.is_intact = stripe.intact;
  output.took_stripe = true;

  block->is_graded |= stripe.uncorrected != nullptr && stripe.uncorrected->soft;
  block->has_repair |= stripe.repaired;
  block->has_passed |= place.index + 1 == place.depth;
  const bool is_whole = block->missing() == 0;
  block->timeout = is_whole ? std::nullopt : std::optional(now + reordering_tolerance_);
  if (block->has_passed) decode(*block, is_whole, output);
  return output;
}

Deinterleaver::Output Deinterleaver::poll(Time now) {
  Output output;
  for (Block& block : blocks_) {
    if (block.timeout.value_or(Time::max()) > now) continue;
    block.timeout.reset();
    decode(block, block.has_passed, output);
  }
  return output;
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
    if (block.sequence_of(header.stripe.index) != header.sequence ||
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
  return &blocks_.emplace_back(Block{header, stripe.payload.size(),
                                     std::vector<Stripe>(header.stripe.depth),
                                     std::vector<Given>(header.stripe.datagrams, Given::kNot)});
}

/// `is_final` is whether all has come that will come unasked.
void Deinterleaver::decode(Block& block, bool is_final, Output& output) {
  // Even the strongest code needs half of its bits.
  if (2 * block.missing() <= std::ssize(block.stripes)) restore(block, is_final, output);
  const bool is_restored =
      std::ranges::count(block.given, Given::kIntact) == std::ssize(block.given);
  for (int index = 0; index < std::ssize(block.stripes); ++index) {
    const Stripe& stripe = block.stripes[index];
    if (is_restored) {
      output.needless.push_back(block.sequence_of(index));
    } else if (is_final && !stripe.is_intact && stripe.copies > 0 && stripe.copies < kMostCopies) {
      output.wanted.emplace_back(block.header).sequence = block.sequence_of(index);
    }
  }
  if (is_restored) release(block);
}

/// A datagram that fails its CRC is given only if `is_final`, since a better one may follow.
void Deinterleaver::restore(Block& block, bool is_final, Output& output) const {
  std::vector<SoftBits> stripes;
  stripes.reserve(block.stripes.size());
  for (const Stripe& stripe : block.stripes)
    stripes.push_back(block.is_graded && stripe.is_intact ? made_sure(stripe.bits) : stripe.bits);

  const std::vector<SoftBits> datagrams = wire::join_stripes(stripes, block.header.stripe.datagrams,
                                                             block.header.protection.interleaved);
  for (std::size_t index = 0; index < datagrams.size(); ++index) {
    if (block.given[index] == Given::kIntact) continue;
    auto datagram = wire::read_erased_datagram(datagrams[index], block.is_graded, decision_);
    if (!datagram || datagram->header.stream != block.header.stream ||
        (!datagram->intact && (!is_final || block.given[index] == Given::kDamaged)))
      continue;
    block.given[index] = datagram->intact ? Given::kIntact : Given::kDamaged;
    output.restored.push_back({std::move(*datagram), block.missing() > 0 || block.has_repair});
  }
}

void Deinterleaver::release(Block& block) {
  held_bytes_ -= block.stripes.size() * block.stripe_bytes;
  block.stripes.clear();
  block.timeout.reset();
}

}  // namespace rainfade
