#include "common/h263/macroblock_reader.hpp"

#include <optional>

#include "common/h263/tables.hpp"

namespace rainfade::h263 {
namespace {

/// Decodes a variable-length code in one step, from a table over its longest length.
template <int kLongest>
class Lookup {
 public:
  static constexpr int kInvalid = 0xff;

  template <std::size_t kCount>
  constexpr explicit Lookup(const std::array<Code, kCount>& codes) {
    for (std::size_t index = 0; index < kCount; ++index) {
      if (codes[index].length == 0) continue;
      const int spare = kLongest - codes[index].length;
      for (int rest = 0; rest < 1 << spare; ++rest) {
        entries_[codes[index].bits << spare | rest] = {static_cast<std::uint8_t>(index),
                                                       codes[index].length};
      }
    }
  }

  /// The index of the next code, or kInvalid.
  int read(BitReader& bits) const {
    const Entry entry = entries_[bits.peek(kLongest)];
    bits.skip(entry.length);
    return entry.index;
  }

 private:
  struct Entry {
    std::uint8_t index = kInvalid;
    std::uint8_t length = 0;
  };

  std::array<Entry, 1 << kLongest> entries_{};
};

constexpr Lookup<9> kIntraMcbpcLookup(kIntraMcbpc);
constexpr Lookup<9> kInterMcbpcLookup(kInterMcbpc);
constexpr Lookup<6> kCbpyLookup(kCbpy);
constexpr Lookup<12> kMvdLookup(kMvd);
constexpr Lookup<12> kTcoefLookup(kTcoef);
constexpr int kInvalid = Lookup<12>::kInvalid;

std::optional<int> read_vector_component(BitReader& bits) {
  const int magnitude = kMvdLookup.read(bits);
  if (magnitude == kInvalid) return std::nullopt;
  return magnitude != 0 && bits.read_flag() ? -magnitude : magnitude;
}

/// Reads levels into `levels`, from place `next` of the scan on.
Fault read_coefficients(BitReader& bits, Block& levels, int next) {
  for (bool last = false; !last;) {
    const int index = kTcoefLookup.read(bits);
    int level = 0;
    if (index < kEscape) [[likely]] {
      const Event event = kEvents[index];
      last = event.last;
      next += event.run;
      level = (1 - 2 * bits.read_int(1)) * event.level;
    } else if (index == kEscape) {
      last = bits.read_flag();
      next += bits.read_int(6);
      level = (bits.read_int(8) ^ 0x80) - 0x80;
      if (level == 0 || level < -kLargestLevel) return Fault::kInvalidEscapeLevel;
    } else {
      return Fault::kInvalidTcoef;
    }
    if (next >= 64) return Fault::kCoefficientOverrun;
    levels[kZigzag[next++]] = static_cast<std::int16_t>(level);
  }
  return Fault::kNone;
}

}  // namespace

Fault MacroblockReader::read(BitReader& bits) {
  // A local copy stays in registers: the compiler cannot rule out that a level aliases `bits`.
  BitReader local = bits;
  Fault fault = read_header(local);
  if (fault == Fault::kNone && macroblock_.mode != Mode::kSkipped) fault = read_blocks(local);
  bits = local;
  return fault;
}

inline Fault MacroblockReader::read_header(BitReader& bits) {
  macroblock_.mode = Mode::kSkipped;
  macroblock_.pattern = 0;
  macroblock_.quant_change = 0;

  const bool intra_picture = type_ == PictureType::kIntra;
  int mcbpc = 0;
  do {
    if (!intra_picture && bits.read_flag()) return Fault::kNone;
    mcbpc = (intra_picture ? kIntraMcbpcLookup : kInterMcbpcLookup).read(bits);
  } while (mcbpc / 4 == kStuffingType);
  const int kind = mcbpc / 4;
  if (mcbpc == kInvalid || kind == kFourVectorType) return Fault::kInvalidMcbpc;

  const int cbpy = kCbpyLookup.read(bits);
  if (cbpy == kInvalid) return Fault::kInvalidCbpy;
  const bool intra = kind >= kIntraType;
  macroblock_.mode = intra ? Mode::kIntra : Mode::kInter;
  macroblock_.pattern = (cbpy ^ (intra ? 0 : 15)) << 2 | mcbpc % 4;
  if (kind == kInterWithQuantType || kind == kIntraWithQuantType) {
    macroblock_.quant_change = kQuantChanges[bits.read(2)];
  }
  if (!intra) {
    const auto x = read_vector_component(bits);
    const auto y = read_vector_component(bits);
    if (!x || !y) return Fault::kInvalidMvd;
    macroblock_.vector_difference = {*x, *y};
  }
  return Fault::kNone;
}

inline Fault MacroblockReader::read_blocks(BitReader& bits) {
  const bool intra = macroblock_.mode == Mode::kIntra;
  for (int block = 0; block < kBlocks; ++block) {
    const bool coded = macroblock_.has_coefficients(block);
    if (!intra && !coded) continue;
    Block& levels = macroblock_.levels[block];
    static constexpr Block kEmpty{};
    levels = kEmpty;
    if (intra) {
      const int dc = bits.read_int(8);
      if (dc == 0 || dc == 128) return Fault::kInvalidIntraDc;
      levels[0] = static_cast<std::int16_t>(dc == 255 ? 128 : dc);
    }
    if (!coded) continue;
    const Fault fault = read_coefficients(bits, levels, intra ? 1 : 0);
    if (fault != Fault::kNone) return fault;
  }
  return Fault::kNone;
}

}  // namespace rainfade::h263
