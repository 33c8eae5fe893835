// The picture layer (H.263, 5.1): baseline for the five standard sizes, and the extended header
// (PLUSPTYPE) with a custom picture format for any other size, shape or rate.
#pragma once

#include <cstdint>
#include <string_view>
#include <variant>

#include "common/bits/bit_reader.hpp"
#include "common/bits/bit_writer.hpp"
#include "common/h263/macroblock.hpp"
#include "common/video/format.hpp"

namespace rainfade::h263 {

/// The clock whose ticks the temporal reference counts: 1.8 MHz over the two factors.
struct PictureClock {
  int conversion = 1001;  ///< 1000 or 1001
  int divisor = 60;       ///< 1 to 127

  double hertz() const { return 1'800'000.0 / (conversion * divisor); }
  bool operator==(const PictureClock&) const = default;
};

struct PictureHeader {
  int temporal_reference = 0;
  PictureType type = PictureType::kIntra;
  int quant = kFinestQuant;
  Size size;  ///< multiples of four
  Ratio aspect{12, 11};
  PictureClock clock;
  Rounding rounding = Rounding::kUp;
  bool slices = false;  ///< Annex K's slices stand in for GOBs; read, but never written

  /// The temporal reference counts modulo this.
  int temporal_period() const { return clock == PictureClock{} ? 256 : 1024; }
  bool operator==(const PictureHeader&) const = default;
};

/// Whether the standard allows pictures so wide and so high. Our own streams may be taller or
/// wider.
bool is_standard(Size size);

/// `size` rounded up to one that a header can state.
Size coded_size(Size size);

/// A baseline header implies 29.97 pictures a second, and pixels of 12:11.
enum class HeaderStyle : bool {
  kBaseline,  ///< at any standard size; on our wire, the description gives the true rate and shape
  kExact,     ///< the extended header, unless those are the video's own
};

/// The header of picture `number` of a video.
PictureHeader make_picture_header(const VideoFormat& format, std::int64_t number, PictureType type,
                                  int quant, HeaderStyle style = HeaderStyle::kBaseline);

void write_picture_header(BitWriter& bits, const PictureHeader& header);

struct DamagedHeader {};

/// A well-formed header that asks for an optional mode which this codec lacks.
struct UnsupportedMode {
  std::string_view name;
};

/// Reads a header from its start code on. An extended header may leave out what has not changed
/// since `previous`.
std::variant<PictureHeader, DamagedHeader, UnsupportedMode> read_picture_header(
    BitReader& bits, const PictureHeader& previous);

}  // namespace rainfade::h263
