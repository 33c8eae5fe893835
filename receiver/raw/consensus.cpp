#include <algorithm>

#include "receiver/raw/rescue.hpp"

namespace rainfade::raw {
namespace {

/// Those of the four top bits that lie above any that are set in `differences`.
std::uint8_t agreed_bits(unsigned differences) {
  differences |= differences >> 1;
  return ~(differences | differences >> 2) & 0xf0;
}

std::uint8_t by_all(std::uint8_t value, const std::array<std::uint8_t, 4>& around) {
  const auto [a, b, c, d] = around;
  return value ^ ((value ^ a) & agreed_bits((a ^ b) | (a ^ c) | (a ^ d)));
}

/// Any two sets of three share a neighbour, so they never disagree.
std::uint8_t by_three(std::uint8_t value, const std::array<std::uint8_t, 4>& around) {
  const auto [a, b, c, d] = around;
  return by_all(by_all(by_all(by_all(value, {a, b, c, c}), {a, b, d, d}), {a, c, d, d}),
                {b, c, d, d});
}

}  // namespace

void rescue_by_consensus(const Remains& remains, int needed, Mending& mending) {
  std::vector<int> failed;
  for (const Column& column : remains.columns) {
    for (const fec::DoubtfulWord& word : column.findings.doubtful) {
      if (word.failed) failed.push_back(word.word);
    }
  }
  const ByteView samples = mending.picture.samples();
  const std::size_t width = mending.picture.size().width;
  const std::size_t height = mending.picture.size().height;
  // Neighbours are read as they came, so the order of the bytes does not matter.
  std::vector<Edit> edits;
  std::vector<Edit> changed(failed.size());
  for (int row = 0; row < remains.block.code().data_length(); ++row) {
    // The few bytes that change are picked out without a branch, so that reads overlap.
    std::size_t count = 0;
    for (const int word : failed) {
      const std::size_t at = remains.block.byte_of(row, word);
      if (at < width || at + width >= samples.size()) continue;
      const std::array around = {samples[at - width], samples[at - 1], samples[at + 1],
                                 samples[at + width]};
      const std::uint8_t value =
          needed == 4 ? by_all(samples[at], around) : by_three(samples[at], around);
      changed[count] = {static_cast<std::uint32_t>(at), value};
      count += value != samples[at] ? 1 : 0;
    }
    for (const auto [at, value] : std::span(changed).first(count)) {
      const std::size_t x = at % width;
      const std::size_t y = at / width % height;
      const bool has_four = x > 0 && x + 1 < width && y > 0 && y + 1 < height;
      if (has_four) edits.push_back({at, value});
    }
  }
  mending.apply(edits);
}

}  // namespace rainfade::raw
