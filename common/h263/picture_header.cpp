#include "common/h263/picture_header.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <initializer_list>

#include "common/h263/group_header.hpp"

namespace rainfade::h263 {
namespace {

constexpr std::uint32_t kPictureStartCode = 0x20;
constexpr int kPictureStartCodeBits = 22;

/// Source formats 1 to 5.
constexpr std::array<Size, 5> kStandardSizes = {
    {{128, 96}, {176, 144}, {352, 288}, {704, 576}, {1408, 1152}}};
constexpr int kCustomFormat = 6;
constexpr int kExtendedHeader = 7;

/// Pixel aspect codes 1 to 5.
constexpr std::array<Ratio, 5> kAspects = {{{1, 1}, {12, 11}, {10, 11}, {16, 11}, {40, 33}}};
constexpr int kExtendedAspect = 15;

constexpr std::string_view kUnrestrictedVectors = "unrestricted motion vectors (Annex D)";
constexpr std::string_view kArithmeticCoding = "arithmetic coding (Annex E)";
constexpr std::string_view kAdvancedPrediction = "advanced prediction (Annex F)";
constexpr std::string_view kMultipoint = "continuous presence multipoint (Annex C)";

/// The code, counted from 1, of `value` in `table`, or `otherwise`.
template <typename Table, typename Value>
int code_in(const Table& table, const Value& value, int otherwise) {
  const auto* found = std::ranges::find(table, value);
  return found == table.end() ? otherwise : static_cast<int>(found - table.begin()) + 1;
}

/// The clock on which a picture of a video at `rate` lasts most nearly a whole number of ticks.
PictureClock clock_for(Ratio rate) {
  PictureClock best;
  const auto misfit = [&](PictureClock clock) {
    const double ticks = clock.hertz() / rate.value();
    return std::abs(std::max(std::round(ticks), 1.0) / ticks - 1);
  };
  for (int divisor = 127; divisor >= 1; --divisor) {
    for (const int conversion : {1000, 1001}) {
      const PictureClock clock{conversion, divisor};
      const bool countable = clock.hertz() / rate.value() < 256;
      if (countable && misfit(clock) < misfit(best) - 1e-9) best = clock;
    }
  }
  return best;
}

/// FFmpeg shows a picture at each tick, whatever its time, so only this clock makes it play right.
std::optional<PictureClock> clock_of_one_tick(Ratio rate) {
  for (const int conversion : {1001, 1000}) {
    const PictureClock clock{conversion,
                             static_cast<int>(std::lround(1'800'000 / rate.value() / conversion))};
    if (clock.divisor <= 127 && std::abs(clock.hertz() / rate.value() - 1) < 1e-4) return clock;
  }
  return std::nullopt;
}

void write_extended(BitWriter& bits, const PictureHeader& header) {
  const bool custom_clock = header.clock != PictureClock{};
  bits.put(kExtendedHeader, 3);
  bits.put(1, 3);  // UFEP: every header is complete, since any earlier one may be lost
  bits.put(kCustomFormat, 3);
  bits.put_flag(custom_clock);
  bits.put(0b1000, 14);  // no optional modes
  bits.put(header.type == PictureType::kInter ? 1 : 0, 3);
  bits.put(0, 2);
  bits.put_flag(header.rounding == Rounding::kDown);
  bits.put(0b001, 3);
  bits.put_flag(false);  // CPM

  const int aspect_code = code_in(kAspects, header.aspect, kExtendedAspect);
  bits.put(aspect_code, 4);
  // A side may be too long for its field only on our wire, where the description gives the size.
  bits.put(std::min(header.size.width / 4 - 1, 511), 9);
  bits.put_flag(true);
  bits.put(std::min(header.size.height / 4, 511), 9);
  if (aspect_code == kExtendedAspect) {
    bits.put(header.aspect.numerator, 8);
    bits.put(header.aspect.denominator, 8);
  }
  if (custom_clock) {
    bits.put(header.clock.conversion - 1000, 1);
    bits.put(header.clock.divisor, 7);
    bits.put(header.temporal_reference >> 8, 2);
  }
  bits.put(header.quant, 5);
}

/// Reads a header through to its end, noting what is wrong with it on the way.
class HeaderParser {
 public:
  HeaderParser(BitReader& bits, const PictureHeader& previous) : bits_(bits), header_(previous) {}

  std::variant<PictureHeader, DamagedHeader, UnsupportedMode> parse() {
    require(bits_.read(kPictureStartCodeBits) == kPictureStartCode);
    header_.temporal_reference = bits_.read_int(8);
    require(bits_.read(2) == 0b10);
    bits_.skip(3);  // split screen, document camera, freeze release
    const int format = bits_.read_int(3);
    format == kExtendedHeader ? parse_extended() : parse_baseline(format);
    while (bits_.read_flag()) bits_.skip(8);  // PEI and PSUPP
    if (header_.slices) bits_.skip(2 + slice_address_bits(MacroblockGrid(header_.size)));

    require(header_.quant >= kFinestQuant && is_standard(header_.size) && !bits_.past_end());
    if (!well_formed_) return DamagedHeader{};
    if (!unsupported_.empty()) return UnsupportedMode{unsupported_};
    return header_;
  }

 private:
  /// Past an unsupported mode the layout is unknown, and nothing can be required of it.
  void require(bool condition) { well_formed_ &= condition || !unsupported_.empty(); }

  void refuse_if(bool condition, std::string_view mode) {
    if (condition && unsupported_.empty()) unsupported_ = mode;
  }

  void refuse_flags(std::initializer_list<std::string_view> modes) {
    for (const std::string_view mode : modes) refuse_if(bits_.read_flag(), mode);
  }

  void set_standard_size(int format) {
    const bool known = format >= 1 && format <= std::ssize(kStandardSizes);
    require(known);
    if (known) header_.size = kStandardSizes[format - 1];
    header_.aspect = PictureHeader{}.aspect;
  }

  void parse_baseline(int format) {
    const int temporal_reference = header_.temporal_reference;
    header_ = {};
    header_.temporal_reference = temporal_reference;
    set_standard_size(format);
    header_.type = bits_.read_flag() ? PictureType::kInter : PictureType::kIntra;
    refuse_flags(
        {kUnrestrictedVectors, kArithmeticCoding, kAdvancedPrediction, "PB pictures (Annex G)"});
    header_.quant = bits_.read_int(5);
    refuse_flags({kMultipoint});
  }

  void parse_extended() {
    const int update = bits_.read_int(3);
    require(update <= 1);
    const bool complete = update == 1;
    int format = 0;
    bool custom_clock = header_.clock != PictureClock{};
    if (complete) {
      format = bits_.read_int(3);
      custom_clock = bits_.read_flag();
      parse_optional_modes();
    }
    parse_picture_type();
    refuse_flags({kMultipoint});
    if (complete) {
      format == kCustomFormat ? parse_custom_format() : set_standard_size(format);
      header_.clock = custom_clock ? parse_clock() : PictureClock{};
    }
    if (custom_clock) header_.temporal_reference |= bits_.read_int(2) << 8;
    if (complete && header_.slices) {
      refuse_flags({"rectangular slices (Annex K)", "slices in any order (Annex K)"});
    }
    header_.quant = bits_.read_int(5);
  }

  void parse_optional_modes() {
    require((bits_.peek(14) & 15) == 0b1000);
    refuse_flags({kUnrestrictedVectors, kArithmeticCoding, kAdvancedPrediction,
                  "advanced intra coding (Annex I)", "the deblocking filter (Annex J)"});
    header_.slices = bits_.read_flag();
    refuse_flags({"reference picture selection (Annex N)", "independent segments (Annex R)",
                  "the alternative inter code (Annex S)", "modified quantisation (Annex T)"});
    bits_.skip(4);
  }

  void parse_picture_type() {
    const int type = bits_.read_int(3);
    refuse_if(type > 1, "B and enhancement pictures (Annexes M and O)");
    header_.type = type == 0 ? PictureType::kIntra : PictureType::kInter;
    refuse_flags({"reference resampling (Annex P)", "reduced resolution (Annex Q)"});
    header_.rounding = bits_.read_flag() ? Rounding::kDown : Rounding::kUp;
    require(bits_.read(3) == 0b001);
  }

  void parse_custom_format() {
    const int aspect_code = bits_.read_int(4);
    header_.size.width = (bits_.read_int(9) + 1) * 4;
    require(bits_.read_flag());
    header_.size.height = bits_.read_int(9) * 4;
    header_.aspect = {};
    if (aspect_code == kExtendedAspect) {
      const Ratio aspect{bits_.read_int(8), bits_.read_int(8)};
      if (aspect.numerator != 0 && aspect.denominator != 0) header_.aspect = aspect;
    } else if (aspect_code >= 1 && aspect_code <= std::ssize(kAspects)) {
      header_.aspect = kAspects[aspect_code - 1];
    }
  }

  PictureClock parse_clock() {
    const PictureClock clock{1000 + bits_.read_int(1), bits_.read_int(7)};
    require(clock.divisor != 0);
    return clock;
  }

  BitReader& bits_;
  PictureHeader header_;
  bool well_formed_ = true;
  std::string_view unsupported_;
};

}  // namespace

bool is_standard(Size size) {
  return within_limits(size) && size.width <= kLargestH263Picture.width &&
         size.height <= kLargestH263Picture.height;
}

Size coded_size(Size size) { return {(size.width + 3) / 4 * 4, (size.height + 3) / 4 * 4}; }

PictureHeader make_picture_header(const VideoFormat& format, std::int64_t number, PictureType type,
                                  int quant, HeaderStyle style) {
  PictureHeader header;
  header.type = type;
  header.quant = quant;
  header.size = coded_size(format.size);
  if (code_in(kStandardSizes, header.size, kCustomFormat) == kCustomFormat) {
    header.aspect = format.aspect;
    header.clock = clock_for(format.rate);
  }
  if (style == HeaderStyle::kExact) {
    // Tools write CIF's 12:11 as 128:117 too.
    if (std::abs(format.aspect.value() / header.aspect.value() - 1) > 0.01)
      header.aspect = format.aspect;
    // A video too slow for any clock skips ticks of the one that it has.
    constexpr PictureClock kSlowest{1001, 127};
    if (format.rate.value() >= kSlowest.hertz())
      header.clock = clock_of_one_tick(format.rate).value_or(clock_for(format.rate));
  }
  const double ticks = std::max(header.clock.hertz() / format.rate.value(), 1.0);
  header.temporal_reference = static_cast<int>(std::llround(ticks * static_cast<double>(number)) %
                                               header.temporal_period());
  return header;
}

void write_picture_header(BitWriter& bits, const PictureHeader& header) {
  bits.put(kPictureStartCode, kPictureStartCodeBits);
  bits.put(header.temporal_reference & 0xff, 8);
  bits.put(0b10000, 5);
  const int format = code_in(kStandardSizes, header.size, kCustomFormat);
  if (format == kCustomFormat || header.aspect != PictureHeader{}.aspect ||
      header.clock != PictureClock{}) {
    write_extended(bits, header);
  } else {
    bits.put(format, 3);
    bits.put_flag(header.type == PictureType::kInter);
    bits.put(0, 4);  // no optional modes
    bits.put(header.quant, 5);
    bits.put_flag(false);  // CPM
  }
  bits.put_flag(false);  // PEI
}

std::variant<PictureHeader, DamagedHeader, UnsupportedMode> read_picture_header(
    BitReader& bits, const PictureHeader& previous) {
  return HeaderParser(bits, previous).parse();
}

}  // namespace rainfade::h263
