#include "common/video/reader.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <utility>

#include "common/base/error.hpp"
#include "common/base/stop.hpp"
#include "common/video/clean_decoding.hpp"
#include "common/video/frame_source.hpp"
#include "common/video/named_files.hpp"
#include "common/video/reconnect.hpp"

extern "C" {
#include <libavfilter/avfilter.h>
#include <libavfilter/buffersink.h>
#include <libavfilter/buffersrc.h>
}

namespace rainfade {
namespace {

using Graph = std::unique_ptr<AVFilterGraph, ffmpeg::FreeByAddress<avfilter_graph_free>>;

/// A quarter turn is a transposition and a flip. Other angles go to the nearest quarter.
struct Turn {
  explicit Turn(const std::array<int, 4>& matrix)
      : transpose(std::llabs(matrix[1]) > std::llabs(matrix[0])),
        flip_x(matrix[transpose ? 2 : 0] < 0),
        flip_y(matrix[transpose ? 1 : 3] < 0) {}

  Size applied_to(Size size) const { return transpose ? Size{size.height, size.width} : size; }

  bool transpose;
  bool flip_x;
  bool flip_y;
};

VideoFormat choose_format(const ReadOptions& options, const ffmpeg::FrameSource& source,
                          AVFrame& first, Turn turn) {
  const Size upright = turn.applied_to({first.width, first.height});
  VideoFormat format;
  format.size = options.size.value_or(upright);
  const bool is_rgb = ffmpeg::is_rgb(first.format);
  format.sampling = options.sampling.value_or(is_rgb ? Sampling::kRgb : Sampling::kYuv420);
  format.colour = ffmpeg::colour_of(first);
  if (is_rgb) format.colour.matrix = Colour::kBt601;
  if (format.sampling == Sampling::kRgb) format.colour.matrix = Colour::kUnspecified;
  if (options.check_size != nullptr) options.check_size(format.size);
  if (!within_limits(format.size, options.largest)) {
    throw InputError(fmt::format("'{}' is {}, and here pictures must be {}; add source.size={}",
                                 options.display_name(), to_string(upright),
                                 size_limits_text(options.largest),
                                 to_string(size_that_fits(upright, options.largest))));
  }
  format.rate = options.rate.value_or(nearest_rate(av_q2d(source.rate())));
  if (!within_limits(format.rate)) {
    throw InputError(
        fmt::format("'{}' has {:g} pictures/s, and the limits are {} to {}; set source.fps",
                    options.display_name(), format.rate.value(), kSlowestRate, kFastestRate));
  }
  // Scaling keeps the shape of the whole picture, so it may change that of a pixel.
  const double stored = av_q2d(source.aspect(first));
  const double shape = (turn.transpose ? 1 / stored : stored) * upright.width / upright.height;
  format.aspect = nearest_ratio(shape * format.size.height / format.size.width, 0xff);
  return format;
}

}  // namespace

class VideoReader::Pass {
 public:
  explicit Pass(const ReadOptions& options, std::optional<Time> until = {})
      : name_(options.display_name()), source_(options, until) {
    const ffmpeg::Frame first = source_.next();
    if (!first) {
      throw InputError(
          fmt::format("'{}' holds no picture that decodes; give another input", name_));
    }
    const Turn turn(source_.orientation(*first));
    format_ = choose_format(options, source_, *first, turn);
    // The filter that steadies the rate holds each picture until the next has come.
    is_steadied_ = options.steadies_rate || options.rate;
    build_filters(*first, turn, is_steadied_ ? Rate::kSteadied : Rate::kAsItComes);
    check(av_buffersrc_add_frame(entry_, first.get()));
  }

  const VideoFormat& format() const { return format_; }
  Duration timestamp() const { return timestamp_; }
  Time arrived() const { return is_steadied_ ? arrived_before_ : source_.arrived(); }

  SharedPicture next() {
    const ffmpeg::Frame filtered(av_frame_alloc());
    while (true) {
      const int status = av_buffersink_get_frame(exit_, filtered.get());
      if (status >= 0) {
        delivered_any_ = true;
        timestamp_ = Duration{
            av_rescale_q(filtered->pts, av_buffersink_get_time_base(exit_), {1, 1'000'000})};
        return share(ffmpeg::to_picture(*filtered));
      }
      if (status == AVERROR_EOF) return nullptr;
      if (status != AVERROR(EAGAIN)) check(status);
      arrived_before_ = source_.arrived();
      const ffmpeg::Frame decoded = source_.next();
      check(decoded ? av_buffersrc_add_frame(entry_, decoded.get())
                    : av_buffersrc_close(entry_, end_time(), AV_BUFFERSRC_FLAG_PUSH));
    }
  }

 private:
  enum class Rate : bool { kAsItComes, kSteadied };

  /// A video too short for one picture at the new rate is stretched to give one.
  std::int64_t end_time() const {
    if (delivered_any_) return source_.end_time();
    const AVRational period = av_inv_q(ffmpeg::to_rational(format_.rate));
    return std::max(source_.end_time(),
                    av_rescale_q_rnd(1, period, source_.time_base(), AV_ROUND_UP));
  }

  /// The same filters, with the same defaults, as `ffmpeg -vf fps=RATE,scale=W:H` uses.
  void build_filters(const AVFrame& first, Turn turn, Rate rate) {
    graph_->nb_threads = 1;
    const AVRational base = source_.time_base();
    entry_ = add("buffer", fmt::format("video_size={}x{}:pix_fmt={}:time_base={}/{}", first.width,
                                       first.height, first.format, base.num, base.den));
    if (rate == Rate::kSteadied)
      add("fps", fmt::format("fps={}/{}", format_.rate.numerator, format_.rate.denominator));
    const Size unturned = turn.applied_to(format_.size);
    const bool rgb = format_.sampling == Sampling::kRgb;
    const char* range = rgb ? ":in_range=pc" : ":in_range=pc:out_range=tv";
    // Left alone, the filter would convert RGB by any matrix that the input is tagged with.
    const char* matrix = ffmpeg::is_rgb(first.format) && !rgb ? ":out_color_matrix=bt601" : "";
    add("scale", fmt::format("w={}:h={}:flags=bicubic{}{}", unturned.width, unturned.height,
                             first.color_range == AVCOL_RANGE_JPEG ? range : "", matrix));
    add("format", rgb ? "pix_fmts=gbrp" : "pix_fmts=yuv420p");
    if (turn.transpose) add("transpose", "dir=cclock_flip");
    if (turn.flip_x) add("hflip", "");
    if (turn.flip_y) add("vflip", "");
    add("buffersink", "");
    check(avfilter_graph_config(graph_.get(), nullptr));
  }

  AVFilterContext* add(const char* name, const std::string& arguments) {
    AVFilterContext* filter = nullptr;
    check(avfilter_graph_create_filter(&filter, avfilter_get_by_name(name), name,
                                       arguments.empty() ? nullptr : arguments.c_str(), nullptr,
                                       graph_.get()));
    if (exit_ != nullptr) check(avfilter_link(exit_, 0, filter, 0));
    return exit_ = filter;
  }

  void check(int status) const {
    if (status >= 0) return;
    throw InputError(
        fmt::format("cannot convert the pictures of '{}': {}; convert it with ffmpeg first", name_,
                    ffmpeg::error_text(status)));
  }

  std::string name_;
  ffmpeg::FrameSource source_;
  VideoFormat format_;
  Graph graph_{avfilter_graph_alloc()};
  AVFilterContext* entry_ = nullptr;
  AVFilterContext* exit_ = nullptr;
  bool delivered_any_ = false;
  bool is_steadied_ = false;
  Time arrived_before_;  // of the frame before the source's latest
  Duration timestamp_{};
};

VideoReader::VideoReader(ReadOptions options) : options_(std::move(options)) {
  ffmpeg::initialise();
  note_video_input(options_.input);
  if (options_.is_copied) {
    format_ = (copied_ = std::make_unique<CleanDecoding>(options_))->format();
    return;
  }
  pass_ = std::make_unique<Pass>(options_);
  options_.refuse_loop_unless_repeatable();
  format_ = pass_->format();
  if (options_.in_memory) hold_all();
}

void VideoReader::hold_all() {
  std::int64_t bytes = 0;
  while (std::ssize(held_) != options_.length(format_)) {
    SharedPicture picture = pass_->next();
    if (!picture) break;
    // A higher rate than the input's repeats pictures, which need be held only once.
    if (!held_.empty() && picture->fingerprint() == held_.back()->fingerprint()) {
      picture = held_.back();
    } else if ((bytes += std::ssize(picture->samples())) > kMostBytesHeld) {
      throw InputError(
          fmt::format("source.in_memory holds at most {} GiB, which is {} pictures of '{}'; use a "
                      "shorter clip, and source.loop",
                      kMostBytesHeld >> 30, held_.size(), options_.display_name()));
    }
    held_.push_back(std::move(picture));
  }
  pass_.reset();
}

VideoReader::VideoReader(VideoReader&&) noexcept = default;
VideoReader::~VideoReader() = default;

Duration VideoReader::timestamp() const { return pass_ ? pass_->timestamp() : Duration{}; }

Time VideoReader::arrived() const { return pass_ ? pass_->arrived() : clock_now(); }

SharedPicture VideoReader::next() {
  if (copied_) return copied_->next();
  if (delivered_ == options_.length(format_) || stop_requested()) return nullptr;
  if (options_.in_memory) {
    const bool over = held_.empty() || (!options_.loop && delivered_ == std::ssize(held_));
    return over ? nullptr : held_[delivered_++ % held_.size()];
  }
  const auto reopen = [&](Time until) {
    pass_.reset();
    ReadOptions again = options_;
    again.size = format_.size;
    pass_ = std::make_unique<Pass>(again, until);
  };
  SharedPicture picture = read_reconnecting(
      options_, [&] { return pass_ ? pass_->next() : nullptr; }, reopen);
  if (!picture && options_.loop) {
    try {
      pass_ = std::make_unique<Pass>(options_);
    } catch (const InputError&) {
      if (stop_requested()) return nullptr;
      throw;
    }
    if (pass_->format() != format_) {
      throw RunError(
          fmt::format("'{}' changed while it was looping; run again", options_.display_name()));
    }
    picture = pass_->next();
  }
  ++delivered_;
  return picture;
}

}  // namespace rainfade
