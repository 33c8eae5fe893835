#include "common/h263/macroblock_writer.hpp"

#include <algorithm>
#include <bit>

namespace rainfade::h263 {
namespace {

constexpr int kLargestTabledLevel = 12;

/// By LAST, RUN and LEVEL. The length is zero where the escape is needed.
constexpr auto kEventCodes = [] {
  std::array<std::array<std::array<Code, kLargestTabledLevel + 1>, 64>, 2> codes{};
  for (int i = 0; i < kEscape; ++i) {
    codes[kEvents[i].last ? 1 : 0][kEvents[i].run][kEvents[i].level] = kTcoef[i];
  }
  return codes;
}();

constexpr auto kScanOrder = [] {
  std::array<std::uint8_t, 64> order{};
  for (int i = 0; i < 64; ++i) order[kZigzag[i]] = i;
  return order;
}();

void put(BitWriter& bits, Code code) { bits.put(code.bits, code.length); }

void put_signed(BitWriter& bits, Code code, int value) {
  bits.put(code.bits << 1 | (value < 0 ? 1 : 0), code.length + 1);
}

void write_vector_component(BitWriter& bits, int difference) {
  if (difference == 0) return put(bits, kMvd[0]);
  put_signed(bits, kMvd[std::abs(difference)], difference);
}

/// Writes the levels from place `first` of the scan on.
void write_coefficients(BitWriter& bits, const Block& levels, std::uint64_t nonzero, int first) {
  std::uint64_t scan = 0;
  for (; nonzero != 0; nonzero &= nonzero - 1) {
    scan |= std::uint64_t{1} << kScanOrder[std::countr_zero(nonzero)];
  }
  scan = scan >> first << first;

  for (int next = first; scan != 0;) {
    const int place = std::countr_zero(scan);
    scan &= scan - 1;
    const int last = scan == 0 ? 1 : 0;
    const int run = place - std::exchange(next, place + 1);
    const int level = levels[kZigzag[place]];
    const int magnitude = std::abs(level);
    const Code code = magnitude <= kLargestTabledLevel ? kEventCodes[last][run][magnitude] : Code{};
    if (code.length != 0) {
      put_signed(bits, code, level);
    } else {
      put(bits, kTcoef[kEscape]);
      bits.put(last << 14 | run << 8 | (level & 0xff), 15);
    }
  }
}

}  // namespace

void write_macroblock(const Kernels& kernels, BitWriter& bits, PictureType type,
                      const Macroblock& macroblock) {
  if (type == PictureType::kInter) bits.put_flag(macroblock.mode == Mode::kSkipped);
  if (macroblock.mode == Mode::kSkipped) return;

  const bool intra = macroblock.mode == Mode::kIntra;
  const int kind = (intra ? kIntraType : kInterType) + (macroblock.quant_change != 0 ? 1 : 0);
  const auto& mcbpc = type == PictureType::kIntra ? kIntraMcbpc : kInterMcbpc;
  put(bits, mcbpc[4 * kind + (macroblock.pattern & 3)]);
  put(bits, kCbpy[(macroblock.pattern >> 2) ^ (intra ? 0 : 15)]);
  if (macroblock.quant_change != 0) {
    bits.put(std::ranges::find(kQuantChanges, macroblock.quant_change) - kQuantChanges.begin(), 2);
  }
  if (!intra) {
    write_vector_component(bits, macroblock.vector_difference.x);
    write_vector_component(bits, macroblock.vector_difference.y);
  }
  for (int block = 0; block < kBlocks; ++block) {
    const Block& levels = macroblock.levels[block];
    if (intra) bits.put(levels[0] == 128 ? 255 : levels[0], 8);
    if (macroblock.has_coefficients(block)) {
      write_coefficients(bits, levels, kernels.nonzero(levels), intra ? 1 : 0);
    }
  }
}

}  // namespace rainfade::h263
