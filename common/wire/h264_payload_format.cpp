// H.264's NAL units (its table 7-1), and RFC 6184's STAP-A and FU-A.
#include <algorithm>
#include <bit>

#include "common/bits/bit_reader.hpp"
#include "common/wire/payload_format.hpp"

namespace rainfade::wire {
namespace {

class H264PayloadFormat final : public PayloadFormat {
 public:
  H264PayloadFormat() : PayloadFormat({"H.264", "H264", {0x60 | kStapA}, 0, 31, kFuA, 2}) {}

  UnitKind kind_of(ByteView unit) const override {
    const int type = type_of(unit);
    if (type == 0 || unit[0] >= 0x80) return {};
    const bool is_slice = type == kSlice || type == kIdrSlice;
    return {.type = type,
            .is_known = is_slice || (type >= kSei && type <= kFiller),
            .is_slice = is_slice,
            .is_first_slice = first_macroblock(unit) == 0,
            .is_keyframe = type == kIdrSlice,
            .is_reference = is_slice && (unit[0] & 0x60) != 0,
            .is_parameter_set = type == kSps || type == kPps,
            .is_delimiter = type == kDelimiter,
            .precedes_slices = (type >= kSei && type <= kDelimiter) || type == kPrefix};
  }

  std::optional<int> first_macroblock(ByteView unit) const override {
    if (type_of(unit) != kSlice && type_of(unit) != kIdrSlice) return std::nullopt;
    // An exponential Golomb code. None that is in range has an escape in it.
    BitReader bits(unit, 8);
    const int zeros = std::min(std::countl_zero(bits.peek(32)), 20);
    bits.skip(zeros);
    return bits.read_int(zeros + 1) - 1;
  }

  std::optional<int> level_of(ByteView unit) const override {
    if (type_of(unit) != kSps || unit.size() <= kLevelByte) return std::nullopt;
    return unit[kLevelByte];
  }

  Bytes with_level(ByteView unit, int level) const override {
    Bytes changed(unit.begin(), unit.end());
    changed.at(kLevelByte) = level;
    return changed;
  }

 private:
  static constexpr int kSlice = 1;
  static constexpr int kIdrSlice = 5;
  static constexpr int kSei = 6;
  static constexpr int kSps = 7;
  static constexpr int kPps = 8;
  static constexpr int kDelimiter = 9;
  static constexpr int kFiller = 12;
  static constexpr int kPrefix = 14;
  static constexpr int kStapA = 24;
  static constexpr int kFuA = 28;
  static constexpr std::size_t kLevelByte = 3;
};

}  // namespace

const PayloadFormat& h264_payload_format() {
  static const H264PayloadFormat format;
  return format;
}

}  // namespace rainfade::wire
