#include "sender/codecs/rtp_video/levels.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "common/base/error.hpp"
#include "common/base/text.hpp"
#include "common/video/picture.hpp"

namespace rainfade {
namespace {

constexpr double kSamplesInMacroblock = kMacroblockSize * kMacroblockSize;

/// H.264 counts in macroblocks: in a second, in a picture, and stored.
constexpr Level h264_level(int tenths, double second, double picture, double stored, double kbps) {
  return {tenths, picture * kSamplesInMacroblock, second * kSamplesInMacroblock,
          stored * kSamplesInMacroblock, kbps};
}

constexpr Level h265_level(int tenths, double picture, double second, double kbps) {
  return {tenths, picture, second, 6 * picture, kbps};
}

constexpr std::array kH264Levels = {h264_level(10, 1485, 99, 396, 64),
                                    h264_level(11, 3000, 396, 900, 192),
                                    h264_level(12, 6000, 396, 2376, 384),
                                    h264_level(13, 11880, 396, 2376, 768),
                                    h264_level(20, 11880, 396, 2376, 2000),
                                    h264_level(21, 19800, 792, 4752, 4000),
                                    h264_level(22, 20250, 1620, 8100, 4000),
                                    h264_level(30, 40500, 1620, 8100, 10000),
                                    h264_level(31, 108000, 3600, 18000, 14000),
                                    h264_level(32, 216000, 5120, 20480, 20000),
                                    h264_level(40, 245760, 8192, 32768, 20000),
                                    h264_level(41, 245760, 8192, 32768, 50000),
                                    h264_level(42, 522240, 8704, 34816, 50000),
                                    h264_level(50, 589824, 22080, 110400, 135000),
                                    h264_level(51, 983040, 36864, 184320, 240000),
                                    h264_level(52, 2073600, 36864, 184320, 240000),
                                    h264_level(60, 4177920, 139264, 696320, 240000),
                                    h264_level(61, 8355840, 139264, 696320, 480000),
                                    h264_level(62, 16711680, 139264, 696320, 800000)};

constexpr std::array kH265Levels = {
    h265_level(10, 36864, 552960, 128),          h265_level(20, 122880, 3686400, 1500),
    h265_level(21, 245760, 7372800, 3000),       h265_level(30, 552960, 16588800, 6000),
    h265_level(31, 983040, 33177600, 10000),     h265_level(40, 2228224, 66846720, 12000),
    h265_level(41, 2228224, 133693440, 20000),   h265_level(50, 8912896, 267386880, 25000),
    h265_level(51, 8912896, 534773760, 40000),   h265_level(52, 8912896, 1069547520, 60000),
    h265_level(60, 35651584, 1069547520, 60000), h265_level(61, 35651584, 2139095040, 120000),
    h265_level(62, 35651584, 4278190080, 240000)};

double coded_samples(Size size) { return MacroblockGrid(size).count() * kSamplesInMacroblock; }

}  // namespace

bool Level::takes(const VideoFormat& format) const {
  const double longest_side = std::max(format.size.width, format.size.height);
  return coded_samples(format.size) <= samples_in_picture &&
         coded_samples(format.size) * format.rate.value() <= samples_in_second &&
         longest_side * longest_side <= 8 * samples_in_picture;
}

int Level::stored_pictures(Size size) const {
  return static_cast<int>(std::min(samples_stored / coded_samples(size), 16.0));
}

std::span<const Level> levels_of(wire::Standard standard) {
  if (standard == wire::Standard::kH264) return kH264Levels;
  return kH265Levels;
}

const Level& lowest_level(wire::Standard standard, const VideoFormat& format, double kbps) {
  const std::span<const Level> levels = levels_of(standard);
  return *std::find_if(levels.begin(), levels.end() - 1, [&](const Level& level) {
    return level.takes(format) && kbps <= level.kbps;
  });
}

const Level& level_named(std::string_view name, wire::Standard standard, const VideoFormat& format,
                         double kbps) {
  const std::span<const Level> levels = levels_of(standard);
  const auto level = std::ranges::find(
      levels, std::lround(10 * parse_number<double>(name).value_or(0)), &Level::tenths);
  if (level != levels.end() && level->takes(format) && kbps <= level->kbps) return *level;
  const std::string_view title = wire::payload_format_of(standard).syntax().title;
  const double lowest = lowest_level(standard, format, kbps).tenths / 10.0;
  if (level == levels.end())
    throw InputError(
        fmt::format("{} has no codec.level={}; this stream needs {:g}", title, name, lowest));
  throw InputError(fmt::format(
      "{} at codec.level={} cannot take {} at {:.4g} pictures/s{}; raise it to {:g}, or send less",
      title, name, to_string(format.size), format.rate.value(),
      kbps > 0 ? fmt::format(" and {:g} kbit/s", kbps) : "", lowest));
}

}  // namespace rainfade
