#include <algorithm>
#include <bit>

#include "receiver/codecs/raw/rescue.hpp"

// clang-format off
#include "common/base/vector_targets.hpp"
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "receiver/codecs/raw/consensus.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>
// clang-format on

HWY_BEFORE_NAMESPACE();
namespace rainfade::raw::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

/// How many of `samples`, from the first, the rule of all four surely leaves alone. Going through
/// every one on vectors is quicker than picking out the few that are flagged.
std::size_t count_unchanged([[maybe_unused]] ByteView samples, [[maybe_unused]] std::size_t width,
                            [[maybe_unused]] const std::uint8_t* flagged) {
  std::size_t at = 0;
#if HWY_TARGET != HWY_SCALAR
  // By the top half of the neighbours' differences.
  alignas(16) static constexpr std::array<std::uint8_t, 16> kAgreed = {0xf0, 0xe0, 0xc0, 0xc0,
                                                                       0x80, 0x80, 0x80, 0x80};
  const hn::ScalableTag<std::uint8_t> d;
  for (; at + hn::Lanes(d) <= samples.size(); at += hn::Lanes(d)) {
    const std::uint8_t* centre = &samples[at];
    const auto above = hn::LoadU(d, centre - width);
    const auto differences = hn::Or(
        hn::Or(hn::Xor(above, hn::LoadU(d, centre - 1)), hn::Xor(above, hn::LoadU(d, centre + 1))),
        hn::Xor(above, hn::LoadU(d, centre + width)));
    const auto agreed =
        hn::TableLookupBytes(hn::LoadDup128(d, kAgreed.data()), hn::ShiftRight<4>(differences));
    const auto flips =
        hn::And(hn::And(agreed, hn::LoadU(d, flagged + at)), hn::Xor(above, hn::LoadU(d, centre)));
    if (const auto first = hn::FindFirstTrue(d, hn::Not(hn::Eq(flips, hn::Zero(d)))); first >= 0)
      return at + first;
  }
#endif
  return at;
}

}  // namespace rainfade::raw::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace rainfade::raw {
namespace {

HWY_EXPORT(count_unchanged);

using Neighbours = std::array<std::uint8_t, 4>;

/// `value` with as many top bits, up to four, as lead alike in all its neighbours.
std::uint8_t by_all(std::uint8_t value, Neighbours around) {
  const auto [a, b, c, d] = around;
  const unsigned differences = (a ^ b) | (a ^ c) | (a ^ d) | 0x0f;
  return value ^ ((value ^ a) & 0xff << std::bit_width(differences));
}

/// Any two sets of three share a neighbour, so they never disagree.
std::uint8_t by_three(std::uint8_t value, Neighbours around) {
  const auto [a, b, c, d] = around;
  return by_all(by_all(by_all(by_all(value, {a, b, c, c}), {a, b, d, d}), {a, c, d, d}),
                {b, c, d, d});
}

/// Where two values tie, the sample's own wins, and otherwise that of the neighbour above.
std::uint8_t by_plurality(std::uint8_t value, Neighbours around) {
  const auto votes = [&](std::uint8_t candidate) {
    return std::ranges::count_if(around,
                                 [&](std::uint8_t other) { return (other ^ candidate) < 16; });
  };
  const std::uint8_t commonest = *std::ranges::max_element(around, {}, votes);
  if (votes(commonest) < 2 || votes(commonest) == votes(value)) return value;
  return (commonest & 0xf0) | (value & 0x0f);
}

}  // namespace

void rescue_by_consensus(const Remains& remains, wire::Rescue rule, Mending& mending) {
  const bool needs_all = rule == wire::Rescue::kConsensus;
  const auto by_some = rule == wire::Rescue::kMajority ? by_three : by_plurality;
  const fec::StripedBlock& block = remains.block;
  Bytes flagged(block.words());
  for (const Column& column : remains.columns) {
    for (const fec::DoubtfulWord& word : column.findings.doubtful)
      flagged[word.word] = word.failed ? 0xff : 0;
  }
  if (std::ranges::count(flagged, 0xff) == 0) return;

  const ByteView samples = mending.picture.samples();
  const std::size_t width = mending.picture.size().width;
  const std::size_t height = mending.picture.size().height;
  // Neighbours are read as they came, so the order of the bytes does not matter.
  std::vector<Edit> edits;
  const auto mend = [&](std::size_t at) {
    const Neighbours around = {samples[at - width], samples[at - 1], samples[at + 1],
                               samples[at + width]};
    const std::uint8_t value = (needs_all ? by_all : by_some)(samples[at], around);
    const bool changes = value != samples[at];
    // A sample at the edge lacks a neighbour.
    if (changes && (at + 1) % width > 1 && (at / width + 1) % height > 1)
      edits.push_back({static_cast<std::uint32_t>(at), value});
  };
  const auto mend_piece = [&](std::size_t byte, int word, std::size_t length) {
    const std::size_t end = std::min(byte + length, samples.size() - width);
    for (std::size_t at = std::max(byte, width); at < end; ++at) {
      if (needs_all) {
        at += HWY_DYNAMIC_DISPATCH(count_unchanged)(samples.subspan(at, end - at), width,
                                                    &flagged[word + at - byte]);
      }
      if (at < end && flagged[word + at - byte] != 0) mend(at);
    }
  };
  for (int row = 0; row < block.code().data_length(); ++row)
    block.for_each_piece(row, {0, block.words()}, mend_piece);
  mending.apply(edits);
}

}  // namespace rainfade::raw
#endif
