#include "receiver/codecs/h263/erec_reader.hpp"

#include <algorithm>
#include <bit>
#include <cstdlib>
#include <span>
#include <utility>

#include "common/h263/field_readers.hpp"
#include "common/h263/field_writers.hpp"

namespace rainfade::h263 {
namespace {

/// Real levels fall with frequency, and those read from a wrong place do not. These limit a level
/// above two, times the quantiser, times four more than its place in the scan.
constexpr int kLargestLikelyIntra = 3000;
constexpr int kLargestLikelyInter = 2000;

/// A macroblock's header counts as one code. No valid one is this long.
constexpr int kLongestCode = 48;

class Unloader final : public Cargo {
 public:
  Unloader(ByteView slots, const PackContents& contents)
      : slots_(slots),
        type_(contents.type),
        quant_(contents.quant),
        doubtful_(!contents.intact),
        open_(contents.macroblocks, 1U << kHeaderPart),
        parts_(open_.size() * kParts) {
    unpacked_.macroblocks.resize(contents.macroblocks);
  }

  unsigned open_parts(int macroblock) const override { return open_[macroblock]; }

  void move_code(int macroblock, int part, Gap& gap) override {
    Part& state = parts_[macroblock * kParts + part];
    // Ones stand in for bits yet to come. They complete any start of a code to a valid one.
    const int offered = std::min(gap.size(), kLongestCode - state.held);
    std::uint64_t window = state.window;
    for (int i = 0; i < offered; ++i) {
      const int place = gap.place(i);
      const std::uint64_t zero = ~slots_[place / 8] >> (7 - place % 8) & 1;
      window ^= zero << (63 - state.held - i);
    }
    const auto bytes = std::bit_cast<std::array<std::uint8_t, 8>>(htobe64(window));
    BitReader bits(bytes);

    state.adrift |= !gap.backward && gap.number == lost_gap_;
    const Reading reading{bits, state.held + offered, macroblock, part};
    const Fault fault = part == kHeaderPart ? read_header(reading) : read_level(reading, state);
    gap.use(std::clamp(static_cast<int>(bits.position()) - state.held, 0, offered));

    const bool waits = reading.ran_out() && reading.available < kLongestCode;
    state.window = waits ? window : Part().window;
    state.held = waits ? reading.available : 0;
    if (waits || fault == Fault::kNone) return;
    unpacked_.faults.push_back(fault);
    const bool ends = part == kHeaderPart || fault == Fault::kInvalidTcoef;
    if (ends) open_[macroblock] ^= 1U << part;
    if (!gap.backward && (ends || fault == Fault::kCoefficientOverrun)) lost_gap_ = gap.number;
  }

  Unpacked finish() && {
    for (std::size_t index = 0; index < open_.size(); ++index) {
      if (open_[index] != 0) unpacked_.faults.push_back(Fault::kTooFewBits);
      auto& [macroblock, usable] = unpacked_.macroblocks[index];
      const auto parts = std::span(parts_).subspan(index * kParts, kParts);
      const auto lacks_dc = [](const Part& part) { return !part.has_dc; };
      if (macroblock.mode == Mode::kIntra && std::ranges::any_of(parts.subspan(1), lacks_dc))
        usable = false;
    }
    return std::move(unpacked_);
  }

 private:
  struct Part {
    std::uint64_t window = ~std::uint64_t{0};  // starts with what is held of an unfinished code
    int held = 0;
    int place = 0;  // in the scan
    bool has_dc = false;
    bool adrift = false;  // read from a wrong place, so its codes are passed over
  };

  struct Reading {
    bool ran_out() const { return std::cmp_greater(bits.position(), available); }

    BitReader& bits;
    int available;
    int macroblock;
    int part;
  };

  Fault read_header(const Reading& reading) {
    auto& [macroblock, usable] = unpacked_.macroblocks[reading.macroblock];
    Fault fault = read_mode(reading.bits, type_, macroblock);
    if (macroblock.quant_change != 0) fault = Fault::kQuantOutOfRange;
    if (fault == Fault::kNone && macroblock.mode != Mode::kSkipped)
      fault = read_luma_pattern(reading.bits, macroblock);
    if (fault == Fault::kNone && macroblock.mode == Mode::kInter)
      fault = read_vector(reading.bits, macroblock);
    if (reading.ran_out()) return Fault::kTooFewBits;
    if (fault != Fault::kNone) return fault;

    usable = !parts_[std::size_t{kParts} * reading.macroblock].adrift;
    open_[reading.macroblock] = 0;
    for (int block = 0; block < kBlocks; ++block) {
      if (macroblock.mode == Mode::kIntra || macroblock.has_coefficients(block))
        open_[reading.macroblock] |= 2U << block;
    }
    return Fault::kNone;
  }

  Fault read_level(const Reading& reading, Part& state) {
    Macroblock& macroblock = unpacked_.macroblocks[reading.macroblock].macroblock;
    const int block = reading.part - 1;
    Block& levels = macroblock.levels[block];
    const bool is_dc = state.place < first_coefficient(macroblock.mode);
    Coefficient code{!macroblock.has_coefficients(block)};
    Fault fault = is_dc ? read_intra_dc(reading.bits, levels) : read_tcoef(reading.bits, code);
    if (reading.ran_out()) return Fault::kTooFewBits;
    if (fault == Fault::kInvalidTcoef) return fault;

    // A code that cannot be right still shows where it ends, which others depend on.
    state.place = std::min(state.place + code.run + 1, 65);
    if (fault == Fault::kNone && !is_dc) fault = check(reading, code, state.place - 1);
    if (is_dc) state.has_dc = fault == Fault::kNone && !state.adrift;
    if (fault == Fault::kNone && !is_dc && !state.adrift) {
      levels[kZigzag[state.place - 1]] = static_cast<std::int16_t>(code.level);
    }
    if (code.last) open_[reading.macroblock] ^= 1U << reading.part;
    return fault;
  }

  Fault check(const Reading& reading, Coefficient code, int place) const {
    if (place >= 64) return Fault::kCoefficientOverrun;
    // An encoder escapes only what its table lacks.
    if (reading.bits.position() > kLongestTabledTcoef && tabled_tcoef(code).length != 0)
      return Fault::kInvalidEscapeLevel;
    const bool intra = unpacked_.macroblocks[reading.macroblock].macroblock.mode == Mode::kIntra;
    const int magnitude = std::abs(code.level);
    const bool unlikely = magnitude > 2 && magnitude * quant_ * (4 + place) >
                                               (intra ? kLargestLikelyIntra : kLargestLikelyInter);
    return doubtful_ && unlikely ? Fault::kInvalidEscapeLevel : Fault::kNone;
  }

  ByteView slots_;
  PictureType type_;
  int quant_;
  bool doubtful_;
  std::vector<unsigned> open_;
  std::vector<Part> parts_;
  int lost_gap_ = -1;  // whose owner lost its place in it
  Unpacked unpacked_;
};

}  // namespace

Unpacked unpack(ByteView slots, const PackContents& contents) {
  Unloader unloader(slots, contents);
  walk_pack({static_cast<int>(slots.size() * 8), contents.macroblocks, contents.gob_length},
            contents.level, unloader);
  return std::move(unloader).finish();
}

}  // namespace rainfade::h263
