// H.265's NAL units (its table 7-1), and RFC 7798's aggregation packets and fragmentation units.
#include "common/wire/byte_stream.hpp"
#include "common/wire/payload_format.hpp"

namespace rainfade::wire {
namespace {

class H265PayloadFormat final : public PayloadFormat {
 public:
  H265PayloadFormat()
      : PayloadFormat({"H.265", "H265", {kAggregation << 1, 1}, 1, 63, kFragmentation, 3}) {}

  UnitKind kind_of(ByteView unit) const override {
    // The second byte has the layer, and the temporal sub-layer counted from 1.
    if (unit.size() < 2 || (unit[0] & 0x81) != 0 || unit[1] == 0 || unit[1] > 7) return {};
    const int type = type_of(unit);
    const bool is_keyframe = type >= kFirstKeySlice && type <= kLastKeySlice;
    const bool is_slice = is_keyframe || type <= kLastPredictedSlice;
    return {.type = type,
            .is_known = is_slice || (type >= kVps && type <= kSuffixSei),
            .is_slice = is_slice,
            .is_first_slice = is_slice && unit.size() > 2 && unit[2] >= 0x80,
            .is_keyframe = is_keyframe,
            .is_reference = is_keyframe || (is_slice && type % 2 == 1),
            .is_parameter_set = type >= kVps && type <= kPps,
            .is_delimiter = type == kDelimiter,
            .precedes_slices = (type >= kVps && type <= kDelimiter) || type == kPrefixSei};
  }

  /// Where a later slice begins cannot be read without the parameter sets.
  std::optional<int> first_macroblock(ByteView unit) const override {
    return kind_of(unit).is_first_slice ? std::optional(0) : std::nullopt;
  }

  std::optional<int> level_of(ByteView unit) const override {
    if (type_of(unit) != kVps && type_of(unit) != kSps) return std::nullopt;
    const Bytes plain = without_escapes(unit);
    if (plain.size() <= level_byte(unit)) return std::nullopt;
    return plain[level_byte(unit)] / kStepsInTenth;
  }

  Bytes with_level(ByteView unit, int level) const override {
    Bytes plain = without_escapes(unit);
    plain.at(level_byte(unit)) = level * kStepsInTenth;
    return with_escapes(plain);
  }

 private:
  static constexpr int kLastPredictedSlice = 9;
  static constexpr int kFirstKeySlice = 16;
  static constexpr int kLastKeySlice = 21;
  static constexpr int kVps = 32;
  static constexpr int kSps = 33;
  static constexpr int kPps = 34;
  static constexpr int kDelimiter = 35;
  static constexpr int kPrefixSei = 39;
  static constexpr int kSuffixSei = 40;
  static constexpr int kAggregation = 48;
  static constexpr int kFragmentation = 49;
  static constexpr int kStepsInTenth = 3;

  /// The last of profile_tier_level's twelve bytes (section 7.3.3).
  std::size_t level_byte(ByteView unit) const { return type_of(unit) == kVps ? 17 : 14; }
};

}  // namespace

const PayloadFormat& h265_payload_format() {
  static const H265PayloadFormat format;
  return format;
}

}  // namespace rainfade::wire
