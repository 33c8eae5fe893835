#include "lab/report/stills.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "common/base/error.hpp"
#include "common/program/record.hpp"
#include "common/video/quality.hpp"
#include "common/video/writer.hpp"

extern "C" {
#include <libavutil/base64.h>
}

namespace rainfade {
namespace {

constexpr double kLongestStillSide = 720;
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

/// Which shows whether this is still the picture that was sent.
bool scores_as_recorded(const StoredRun& run, const PicturePair& pair) {
  const Picture& source = *pair.source;
  const Picture& received = *pair.received;
  if (source.size() != received.size() || source.sampling() != received.sampling()) return false;
  const double psnr = run.summary.has_psnr_rgb() ? squared_error(source, received).psnr()
                                                 : psnr_y(source, received);
  return std::abs(psnr - run.psnr()[pair.frame]) < 0.1;
}

}  // namespace

Size still_size(Size size) {
  const double scale = std::min(1.0, kLongestStillSide / std::max({size.width, size.height, 1}));
  const auto scaled = [&](int side) { return std::max(2, static_cast<int>(side * scale)); };
  return {scaled(size.width), scaled(size.height)};
}

Bytes still_jpeg(const Picture& picture, Colour colour) {
  return encode_jpeg(picture, still_size(picture.size()), colour);
}

std::string image_url(ByteView jpeg_or_png) {
  std::string text(AV_BASE64_SIZE(jpeg_or_png.size()), '\0');
  av_base64_encode(text.data(), static_cast<int>(text.size()), jpeg_or_png.data(),
                   static_cast<int>(jpeg_or_png.size()));
  text.pop_back();
  return fmt::format("data:image/{};base64,{}", jpeg_or_png[1] == 'P' ? "png" : "jpeg", text);
}

std::int64_t worst_frame(const StoredRun& run) {
  return std::ranges::min_element(run.psnr()) - run.psnr().begin();
}

std::set<std::int64_t> choose_stills(std::span<const StoredRun> runs) {
  std::set<std::int64_t> frames;
  std::int64_t longest = 0;
  std::int64_t count = kMostStills;
  for (const StoredRun& run : runs) {
    const Size size = still_size({run.summary.width(), run.summary.height()});
    count = std::min(count, kPixelsPerRun / size.width / size.height);
    longest = std::max(longest, run.summary.frames());
    if (run.summary.has_psnr_y()) frames.insert(worst_frame(run));
  }
  for (std::int64_t i = 0; i < count; ++i) frames.insert(i * (longest - 1) / (count - 1));
  return frames;
}

void visit_pictures(const StoredRun& run, const std::set<std::int64_t>& frames,
                    const std::function<void(const PicturePair&)>& visit) {
  if (run.only_picture) return visit(*run.only_picture);
  if (!run.summary.has_psnr_y() || frames.empty()) return;
  auto received =
      try_to_open(ReadOptions::whole(run.folder / received_video(run.sampling()), run.sampling()));
  auto source = try_to_open(received ? run.source : std::nullopt);
  // The first release did not save the colour with the received video.
  const Colour colour = source     ? source->format().colour
                        : received ? received->format().colour
                                   : Colour{};
  double source_read = 0;
  const std::int64_t last = std::min(run.summary.frames() - 1, *frames.rbegin());
  for (std::int64_t frame = 0; received && frame <= last; ++frame) {
    PicturePair pair{frame, nullptr, received->next(), colour};
    // A receiver that joined late starts some way into the source.
    while (source && source_read <= run.frames.at("source_frame")[frame]) {
      ++source_read;
      if (!(pair.source = source->next())) source.reset();
    }
    if (!pair.received) break;
    if (!frames.contains(frame)) continue;
    if (pair.source && !scores_as_recorded(run, pair)) pair.source = nullptr;
    visit(pair);
  }
}

}  // namespace rainfade
