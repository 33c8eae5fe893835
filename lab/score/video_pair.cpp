#include "lab/score/video_pair.hpp"

#include <fmt/core.h>

#include <limits>

#include "common/base/error.hpp"
#include "common/base/file_names.hpp"
#include "common/base/log.hpp"
#include "common/base/stop.hpp"
#include "common/h263/picture_header.hpp"
#include "common/program/record.hpp"
#include "common/video/writer.hpp"
#include "lab/score/figures.hpp"

namespace rainfade {
namespace {

constexpr std::int64_t kAllPictures = std::numeric_limits<std::int64_t>::max();

/// The pictures left in `reader`, counted no further than `limit`.
std::int64_t count_pictures(VideoReader& reader, std::int64_t limit) {
  std::int64_t count = 0;
  while (count < limit && reader.next()) ++count;
  return count;
}

/// Whether two videos are picture for picture the same length. A raw stream has no rate of its own,
/// and tools give it one.
bool have_same_count(const ReadOptions& reference, const ReadOptions& received) {
  VideoReader first(reference);
  VideoReader second(received);
  const std::int64_t count = count_pictures(second, kAllPictures);
  return count_pictures(first, count + 1) == count;
}

std::optional<VideoFormat> own_format(ReadOptions reference, Size fallback) {
  if (!reference.is_repeatable()) return std::nullopt;
  try {
    return VideoReader(reference).format();
  } catch (const InputError&) {
    reference.size = fallback;  // it may yet open once scaled, as one past the limits does
    return VideoReader(reference).format();
  }
}

/// The rate that a file declares, unless its first pictures are plainly at another, as those of a
/// capture with uneven timestamps may be.
Ratio usual_rate(const ReadOptions& recording) {
  constexpr std::size_t kGaps = 60;
  constexpr double kLeeway = 1.25;
  VideoReader reader(recording);
  std::vector<double> gaps_ms;
  reader.next();
  for (Duration last{}; gaps_ms.size() < kGaps && reader.next(); last = reader.timestamp())
    gaps_ms.push_back(to_milliseconds(reader.timestamp() - last));
  const double declared = reader.format().rate.value();
  const double found = gaps_ms.empty() ? declared : 1000 / percentile(gaps_ms, 0.5);
  const bool agree = found < kLeeway * declared && declared < kLeeway * found;
  return agree ? reader.format().rate : nearest_rate(std::clamp(found, kSlowestRate, kFastestRate));
}

/// The picture that FFmpeg's fps filter, and so our sender, takes for one that ends its first half
/// `place` pictures into the original.
std::int64_t picture_taken_at(double place) {
  constexpr double kRounding = 1e-3;
  return static_cast<std::int64_t>(std::ceil(place - kRounding)) - 1;
}

/// Whether one colour has different samples in the two, which must then be brought to one matrix.
bool differ_in_matrix(Colour reference, Colour received) {
  if (reference.matrix == received.matrix ||
      (reference.has_default_matrix() && received.has_default_matrix()))
    return false;
  const bool are_stated =
      reference.matrix != Colour::kUnspecified && received.matrix != Colour::kUnspecified;
  log::warning(are_stated ? "the videos differ in their colour matrix, and are compared in BT.601"
                          : "only one video states its colour matrix, and the other is taken to "
                            "have the same; if it is BT.601, the scores are too low");
  return are_stated;
}

/// Writes up to `limit` pictures of `reader` into `folder`, which it makes. Returns how to read
/// them, and how many there are.
std::pair<ReadOptions, std::int64_t> copy_of(VideoReader& reader, std::int64_t limit,
                                             const std::filesystem::path& folder) try {
  make_folder(folder);
  const Sampling sampling = reader.format().sampling;
  const std::string path = folder / source_video(sampling);
  VideoWriter writer(path, reader.format());
  std::int64_t count = 0;
  for (SharedPicture picture; count < limit && (picture = reader.next()); ++count)
    writer.write(*picture);
  writer.finish();
  return {ReadOptions::whole(path, sampling), count};
} catch (const RunError& error) {
  throw RunError(std::string(error.what()) + "; with --by-index, a pipe is not copied");
}

}  // namespace

PairOptions::PairOptions(ReadOptions reference_options, const std::string& recording_name)
    : reference(std::move(reference_options)),
      recording(ReadOptions::whole(recording_name)),
      is_endless(reference.loop && !reference.has_length()) {
  reference.largest = kLargestPicture;
  if (!reference.raw_size && has_extension(reference.input, ".yuv"))
    reference.raw_size = reference.size;
  if (has_extension(recording_name, ".nut")) recording.sampling.reset();
  recording.frames = reference.frames;
  recording.seconds = reference.seconds;
  if (has_extension(recording_name, ".yuv")) {
    recording.raw_size = reference.size ? reference.size : reference.raw_size;
    keeps_rates = !reference.rate;
  }
}

void PairOptions::prepare_to_align(const std::filesystem::path& folder) {
  if (!recording.is_repeatable()) {
    VideoReader reader(recording);
    recording = copy_of(reader, kAllPictures, folder / "recording").first;
  }
  recording.steadies_rate = false;
  if (reference.is_repeatable()) return;
  VideoReader seen(recording);
  const VideoFormat format = seen.format();
  reference.sampling = format.sampling;
  const bool is_headerless =
      reference.demuxer == "rawvideo" || has_extension(reference.input, ".yuv");
  if (is_headerless && !reference.raw_size) {
    reference.raw_size = reference.size.value_or(format.size);
    if (!reference.rate && !keeps_rates) reference.rate = format.rate;
  }
  VideoReader reader(reference);
  const std::int64_t count = searched_for(count_pictures(seen, kAllPictures));
  const std::int64_t limit =
      std::max(count, reader.format().pictures_in(format.duration_of(count)));
  auto [copy, copied] = copy_of(reader, limit, folder / "reference");
  copy.rate = reference.rate;
  reference = std::move(copy);
  is_endless = copied == limit;
}

VideoPair::VideoPair(const PairOptions& options)
    : recording_options_(options.recording),
      recording_(recording_options_),
      reference_options_(fitted(options)),
      reference_(reference_options_),
      converts_(differ_in_matrix(reference_.format().colour, recording_.format().colour)) {}

VideoPair::VideoPair(ReadOptions reference, ReadOptions recording, bool converts)
    : recording_options_(std::move(recording)),
      recording_(recording_options_),
      reference_size_(*reference.size),
      reference_options_(std::move(reference)),
      reference_(reference_options_),
      converts_(converts) {}

ReadOptions VideoPair::fitted(const PairOptions& options) {
  const VideoFormat& format = recording_.format();
  ReadOptions reference = options.reference;
  reference.sampling = format.sampling;
  const std::optional<VideoFormat> own = own_format(reference, format.size);
  reference_size_ = own ? own->size : reference.size.value_or(format.size);
  // `rainfade encode` pads a picture, and the padding is left out.
  reference.size = h263::coded_size(reference_size_) == format.size ? reference_size_ : format.size;
  if (reference.rate || options.keeps_rates) return reference;
  if (own && recording_options_.is_repeatable()) {
    fit_rate(reference, own->rate);
  } else {
    reference.rate = format.rate;
  }
  return reference;
}

void VideoPair::fit_rate(ReadOptions& reference, Ratio own) {
  const Ratio rate = usual_rate(recording_options_);
  const double ratio = own.value() / rate.value();
  if (rate != own && have_same_count(reference, recording_options_)) {
    if (std::abs(ratio - 1) > kSameRate) {
      log::warning(
          fmt::format("the videos have as many pictures, at {:.4g} and {:.4g} a second; the "
                      "recording's rate is "
                      "taken to be mislabelled",
                      own.value(), rate.value()));
    }
    return;
  }
  turns_in_second_ = std::max(own.value(), rate.value());
  turns_in_picture_ = std::max(ratio, 1.0);
  turns_in_reference_picture_ = std::max(1 / ratio, 1.0);
  if (ratio < 1) reference.rate = rate;
  // source.frames counts pictures at the recording's rate.
  if (reference.frames)
    reference.frames = std::llround(static_cast<double>(*reference.frames) * turns_in_picture_);
}

std::int64_t VideoPair::reference_number(std::int64_t turn) const {
  return picture_taken_at((static_cast<double>(turn) + 0.5) / turns_in_reference_picture_);
}

std::optional<VideoPair> VideoPair::at_reference_size() const {
  if (!recording_options_.is_repeatable() || !reference_options_.is_repeatable())
    return std::nullopt;
  ReadOptions reference = reference_options_;
  ReadOptions recording = recording_options_;
  reference.size = recording.size = reference_size_;
  return VideoPair(reference, recording, converts_);
}

VideoFormat VideoPair::format() const {
  VideoFormat format = reference_.format();
  if (converts_ || format.sampling == Sampling::kRgb) format.colour.matrix = Colour::kBt601;
  format.sampling = Sampling::kYuv420;
  return format;
}

VideoPair::Taken VideoPair::next_of_reference() { return next_of(reference_); }

VideoPair::Taken VideoPair::next_of_recording() {
  Taken taken = next_of(recording_);
  taken.turn = ++last_turn_;
  if (!turns_in_second_) return taken;
  const double place = to_milliseconds(recording_.timestamp()) / 1000 * *turns_in_second_;
  // A container may round its timestamps to milliseconds.
  const double even = std::round(place / turns_in_picture_) * turns_in_picture_;
  const double start = std::abs(place - even) < *turns_in_second_ / 1000 ? even : place;
  taken.turn = last_turn_ = std::max(last_turn_, picture_taken_at(start + turns_in_picture_ / 2));
  return taken;
}

VideoPair::Taken VideoPair::next_of(VideoReader& reader) const {
  SharedPicture picture = reader.next();
  if (stop_requested()) throw RunError("stopped before the end, so there is no score");
  if (!picture) return {};
  const Size size = reference_.format().size;
  if (picture->size() != size) picture = share(picture->cropped(size));
  if (picture->sampling() == Sampling::kRgb) return {picture, share(to_yuv420(*picture))};
  return {picture, converts_ ? share(to_bt601(*picture, reader.format().colour)) : picture};
}

}  // namespace rainfade
