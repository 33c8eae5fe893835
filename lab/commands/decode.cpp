#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "common/base/error.hpp"
#include "common/base/log.hpp"
#include "common/settings/load.hpp"
#include "common/video/h263_input.hpp"
#include "common/video/named_files.hpp"
#include "common/video/writer.hpp"
#include "lab/commands/commands.hpp"
#include "receiver/codecs/h263/stream_decoder.hpp"

namespace rainfade::commands {
namespace {

using Decoded = h263::StreamDecoder::Output;

/// H.263 states no rate, only each picture's time in ticks. This many pictures are held back to
/// find it.
constexpr std::size_t kPicturesForRate = 26;

Ratio estimate_rate(const std::vector<Decoded>& pictures) {
  const h263::PictureHeader& first = pictures.front().header;
  std::vector<int> steps;
  for (std::size_t i = 1; i < pictures.size(); ++i) {
    const int step =
        pictures[i].header.temporal_reference - pictures[i - 1].header.temporal_reference;
    steps.push_back((step + first.temporal_period()) % first.temporal_period());
  }
  if (steps.empty()) return nearest_rate(first.clock.hertz());

  // A steady rate gives steps of at most two sizes. Any others are damage.
  std::ranges::sort(steps);
  const int median = steps[steps.size() / 2];
  std::erase_if(steps, [&](int step) { return std::abs(step - median) > 1; });
  const double ticks = std::accumulate(steps.begin(), steps.end(), 0.0);
  const auto count = static_cast<double>(steps.size());
  const double rate = first.clock.hertz() * count / std::max(ticks, count);

  // Times are rounded to ticks, so a whole rate that fits to within one tick is the likely one.
  const double whole = std::round(rate);
  const bool exact =
      steps.front() == steps.back() && (median <= 1 || first.clock != h263::PictureClock{});
  const bool whole_fits = whole >= 1 && std::abs(first.clock.hertz() * count / whole - ticks) < 1;
  return nearest_rate(std::clamp(!exact && whole_fits ? whole : rate, kSlowestRate, kFastestRate));
}

/// Opens the output once the rate is known.
class Sink {
 public:
  Sink(std::string path, const H263Input& input)
      : path_(std::move(path)), rate_(input.rate()), aspect_(input.aspect()) {}

  void add(Decoded decoded) {
    if (pictures_++ == 0) size_ = decoded.header.size;
    if (decoded.header.size != size_) {
      log::warning(fmt::format("the stream changes size to {}, and is saved at its first size, {}",
                               to_string(decoded.header.size), to_string(size_)));
    }
    if (decoded.concealed_macroblocks > 0) ++concealed_;
    held_.push_back(std::move(decoded));
    if (writer_ || held_.size() == kPicturesForRate) flush();
    log::progress(fmt::format("{} pictures decoded", pictures_));
  }

  void finish() {
    flush();
    writer_->finish();
    log::info(fmt::format("{} pictures", pictures_));
    if (concealed_ > 0)
      log::warning(fmt::format("{} pictures were damaged, and are concealed", concealed_));
  }

  bool empty() const { return pictures_ == 0; }

 private:
  void flush() {
    if (!writer_) {
      const h263::PictureHeader& header = held_.front().header;
      writer_.emplace(path_, VideoFormat{header.size, rate_.value_or(estimate_rate(held_)),
                                         aspect_.value_or(header.aspect)});
    }
    for (const Decoded& decoded : std::exchange(held_, {})) writer_->write(*decoded.picture);
  }

  std::string path_;
  std::optional<Ratio> rate_;
  std::optional<Ratio> aspect_;
  Size size_;
  std::vector<Decoded> held_;
  std::optional<VideoWriter> writer_;
  std::int64_t pictures_ = 0;
  std::int64_t concealed_ = 0;
};

}  // namespace

void decode(const Arguments& arguments) {
  SettingsRequest request;
  request.sections = {"receiver"};
  std::string input;
  std::string output;
  Overwrite overwrite = Overwrite::kRefuse;
  CommandLine line("rainfade decode", "Decodes a standard H.263 stream, and conceals any damage.");
  line.required("-i,--input", "FILE", input, "An H.263 stream, raw or in a container; - is stdin");
  line.required("-o,--output", "FILE", output,
                "The video, as its name implies; - is Y4M on stdout");
  line.force(overwrite);
  line.settings(request);
  if (!line.parse(arguments)) return;

  h263::StreamDecoder decoder(find_concealer(settings_for(request).receiver().conceal()));
  H263Input file(input);
  VideoWriter::check_name(output);
  check_video_output(output, overwrite);

  Sink sink(output, file);
  h263::PictureSplitter splitter;
  for (bool more = true; more;) {
    const Bytes bytes = file.read();
    more = !bytes.empty();
    more ? splitter.push(bytes) : splitter.close();
    while (auto coded = splitter.pop()) {
      if (auto decoded = decoder.decode(std::move(*coded))) sink.add(std::move(*decoded));
    }
  }
  if (sink.empty() && !decoder.unsupported_mode().empty()) {
    throw InputError(fmt::format("'{}' uses {}, which this decoder lacks; decode it with FFmpeg",
                                 input, decoder.unsupported_mode()));
  }
  if (sink.empty())
    throw InputError(fmt::format("'{}' holds no H.263 picture; give a raw H.263 stream", input));
  sink.finish();
}

}  // namespace rainfade::commands
