#include "receiver/codecs/soft/evidence.hpp"

#include <algorithm>
#include <cstdlib>

#include "common/bits/crc.hpp"
#include "common/bits/interleaver.hpp"
#include "common/bits/odds.hpp"

namespace rainfade::soft {
namespace {

/// Where a sample's two neighbours agree, it is near them but for a wrong top bit.
double share_of_wrong_top_bits(ConstPlane luma) {
  constexpr int kNear = 16;
  int wrong = 1;
  int right = 1;
  for (int y = 0; y < luma.height; ++y) {
    for (int x = 1; x + 1 < luma.width; ++x) {
      const std::uint8_t* at = luma.at(x, y);
      if (std::abs(at[-1] - at[1]) >= kNear / 2) continue;
      right += std::abs(*at - at[1]) < kNear ? 1 : 0;
      wrong += std::abs((*at ^ 0x80) - at[1]) < kNear ? 1 : 0;
    }
  }
  return 1.0 * wrong / (wrong + right);
}

bool is_hard(const Fragments::value_type& entry) {
  return !entry.second->intact && !entry.second->uncorrected.soft;
}

bool is_intact(const Fragments::value_type& entry) { return entry.second->intact; }

}  // namespace

SoftBits soft_bits_of(ByteView bytes, double error_rate) {
  const SoftBit sure =
      std::max<SoftBit>(soft_bit_of(static_cast<Odds>(error_rate / (1 - error_rate))), 1);
  SoftBits bits = hard_bits(bytes);
  for (SoftBit& bit : bits) bit = static_cast<SoftBit>(bit > 0 ? sure : -sure);
  return bits;
}

Evidence::Evidence(Size size, const Fragments& fragments)
    : size_(size),
      fragments_(&fragments),
      layout_(size, fragments.begin()->second->payload.size()),
      code_(fragments.begin()->second->header.protection.code) {}

bool Evidence::is_certain() const {
  return fragments_->size() == layout_.fragments() && std::ranges::all_of(*fragments_, is_intact);
}

bool Evidence::gains_from_prior() const {
  return code_ && !std::ranges::all_of(*fragments_, is_intact);
}

Picture Evidence::hard_decisions(const Picture& previous) const {
  const std::size_t size = layout_.fragment_bytes();
  Bytes all = fragments_->size() < layout_.fragments() ? layout_.spread(previous)
                                                       : Bytes(layout_.fragments() * size);
  for (const auto& [index, fragment] : *fragments_)
    std::ranges::copy(fragment->payload, &all[index * size]);
  return layout_.gather(all);
}

SoftBits Evidence::soft_bits(const SoftBits& prior, const ForEach& for_each) const {
  const std::size_t bits = 8 * layout_.fragment_bytes();
  const double error_rate =
      std::ranges::any_of(*fragments_, is_hard) ? error_rate_of_hard_bits() : 0;
  const SoftBits spread_prior = prior.empty() ? prior : interleave(prior);
  SoftBits all(layout_.fragments() * bits);
  const auto weigh = [&](int index) {
    if (!fragments_->contains(index)) return;
    const wire::Datagram& fragment = *fragments_->at(index);
    const wire::Uncorrected& given = fragment.uncorrected;
    SoftBits own = fragment.intact ? soft_bits_of(fragment.payload, 0)
                   : given.soft    ? given.bits
                                   : soft_bits_of(decide(given.bits), error_rate);
    // Among hard bits, those of a lost stripe stay erased.
    for (std::size_t at = 0; !given.soft && at < given.bits.size(); ++at) {
      if (given.bits[at] == 0) own[at] = 0;
    }
    if (code_ && !fragment.intact) {
      SoftBits known(bits + 8 * kCrcBytes);
      if (!prior.empty()) std::copy_n(&spread_prior[index * bits], bits, known.begin());
      own = code_->extrinsic(own, known);
    }
    std::copy_n(own.begin(), bits, &all[index * bits]);
  };
  (gains_from_prior() ? for_each : for_each_in_turn)(static_cast<int>(layout_.fragments()), weigh);
  return deinterleave(all);
}

/// Hard bits do not say how far they can be trusted. A code shows that by what it corrected, and
/// otherwise the picture has to.
double Evidence::error_rate_of_hard_bits() const {
  if (!code_) {
    const Picture picture = hard_decisions(Picture::grey(size_));
    // A bit that was lost is half the time wrong, and never one of those that came.
    const double lost =
        1 - static_cast<double>(fragments_->size()) / static_cast<double>(layout_.fragments());
    const double seen = share_of_wrong_top_bits(picture.plane(0));
    return std::clamp((seen - lost / 2) / (1 - lost), seen / 8, 0.5);
  }
  std::int64_t corrected = 1;
  std::size_t bits = 2;
  for (const auto& entry : *fragments_) {
    if (!is_hard(entry)) continue;
    const wire::Datagram& fragment = *entry.second;
    const Bits coded = code_->encode(fragment.payload);
    const SoftBits& received = fragment.uncorrected.bits;
    constexpr std::size_t kTailBits = 16;
    for (std::size_t at = 0; at + kTailBits < std::min(coded.size(), received.size()); ++at) {
      if (received[at] == 0) continue;
      corrected += (received[at] < 0) == (coded[at] == 1) ? 0 : 1;
      ++bits;
    }
  }
  return static_cast<double>(corrected) / static_cast<double>(bits);
}

}  // namespace rainfade::soft
