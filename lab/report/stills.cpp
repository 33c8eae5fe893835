#include "lab/report/stills.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "common/base/error.hpp"
#include "common/base/log.hpp"
#include "common/program/record.hpp"
#include "common/video/quality.hpp"
#include "common/video/writer.hpp"

extern "C" {
#include <libavutil/base64.h>
}

namespace rainfade {
namespace {

constexpr double kLongestSide = 720;
constexpr std::int64_t kPixelsPerRun = 8'000'000;
constexpr std::int64_t kMostStills = 100;

std::optional<VideoReader> try_to_open(const std::optional<ReadOptions>& options) {
  try {
    if (options) return VideoReader(*options);
  } catch (const InputError&) {
    // The report goes without these pictures, and the caller says so.
  }
  return std::nullopt;
}

}  // namespace

Size still_size(Size size) {
  const double scale = std::min(1.0, kLongestSide / std::max({size.width, size.height, 1}));
  const auto scaled = [&](int side) { return std::max(2, static_cast<int>(side * scale)); };
  return {scaled(size.width), scaled(size.height)};
}

Bytes still_jpeg(const Picture& picture) {
  return encode_jpeg(picture, still_size(picture.size()));
}

std::string jpeg_url(ByteView jpeg) {
  std::string text(AV_BASE64_SIZE(jpeg.size()), '\0');
  av_base64_encode(text.data(), static_cast<int>(text.size()), jpeg.data(),
                   static_cast<int>(jpeg.size()));
  text.pop_back();
  return "data:image/jpeg;base64," + text;
}

std::set<std::int64_t> choose_stills(std::span<const StoredRun> runs) {
  std::set<std::int64_t> frames;
  std::int64_t longest = 0;
  std::int64_t count = kMostStills;
  for (const StoredRun& run : runs) {
    const Size size = still_size({run.summary.width(), run.summary.height()});
    count = std::min(count, kPixelsPerRun / size.width / size.height);
    longest = std::max(longest, run.summary.frames());
    const std::vector<double>& psnr = run.frames.at("psnr_y");
    frames.insert(std::ranges::min_element(psnr) - psnr.begin());
  }
  for (std::int64_t i = 0; i < count; ++i) frames.insert(i * (longest - 1) / (count - 1));
  return frames;
}

std::vector<Still> take_stills(const StoredRun& run, const std::set<std::int64_t>& frames) {
  auto received = try_to_open(ReadOptions::whole(run.folder / kReceivedVideo));
  auto source = try_to_open(run.source);
  std::vector<Still> stills;
  double source_read = 0;
  for (std::int64_t frame = 0; received && frame < run.summary.frames(); ++frame) {
    const SharedPicture picture = received->next();
    // A receiver that joined late starts some way into the source.
    SharedPicture original;
    while (source && source_read <= run.frames.at("source_frame")[frame]) {
      ++source_read;
      if (!(original = source->next())) source.reset();
    }
    if (!picture) break;
    if (!frames.contains(frame)) continue;

    Still& still = stills.emplace_back(Still{frame, {}, still_jpeg(*picture)});
    // The recorded score shows whether this is still the picture that was sent.
    if (original && original->size() == picture->size() &&
        std::abs(psnr_y(*original, *picture) - run.frames.at("psnr_y")[frame]) < 0.1) {
      still.source = still_jpeg(*original);
    }
    log::progress(fmt::format("{} pictures in the report", stills.size()));
  }
  if (stills.empty() || stills.front().source.empty()) {
    log::warning(
        fmt::format("the {} of '{}' is missing or has changed, so the report goes without it",
                    stills.empty() ? "received video" : "input", run.folder.string()));
  }
  return stills;
}

}  // namespace rainfade
