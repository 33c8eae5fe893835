#include "common/video/frame_source.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <filesystem>
#include <string_view>
#include <utility>

#include "common/base/error.hpp"
#include "common/base/log.hpp"
#include "common/base/stop.hpp"
#include "common/video/y4m_header.hpp"

extern "C" {
#include <libavutil/imgutils.h>
#include <libavutil/opt.h>
#include <libavutil/pixdesc.h>
}

namespace rainfade::ffmpeg {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view kY4mDemuxer = "yuv4mpegpipe";

/// A longer gap between timestamps is a break in the clock, not a pause in the video.
constexpr int kLongestGapSeconds = 60;

/// A file that exists is a file, whatever colons its name holds.
bool is_file_or_pipe(const std::string& input) {
  std::error_code ignored;
  return input == "-" || fs::is_regular_file(input, ignored) || fs::is_fifo(input, ignored);
}

bool is_headerless(const ReadOptions& options) {
  if (!options.demuxer.empty()) return options.demuxer == "rawvideo";
  return options.raw_size || av_match_ext(options.input.c_str(), "yuv") != 0;
}

void describe_headerless(const ReadOptions& options, Options& to) {
  const auto size = options.raw_size ? options.raw_size : options.size;
  if (!size) {
    throw InputError(fmt::format("'{}' has no header to give its size; add source.size=WxH",
                                 options.display_name()));
  }
  const std::string samples =
      options.raw_pixel_format.empty() ? "yuv420p" : options.raw_pixel_format;
  const int picture_bytes =
      av_image_get_buffer_size(av_get_pix_fmt(samples.c_str()), size->width, size->height, 1);
  if (picture_bytes <= 0) {
    throw InputError(fmt::format(
        "source.raw_pixel_format cannot be '{}'; `ffmpeg -pix_fmts` lists the names", samples));
  }
  std::error_code not_a_file;
  const auto file_bytes = fs::file_size(options.input, not_a_file);
  if (!not_a_file && file_bytes % picture_bytes != 0) {
    throw InputError(
        fmt::format("'{}' is not a whole number of {} {} pictures; set source.raw_size and "
                    "source.raw_pixel_format to what it holds",
                    options.display_name(), to_string(*size), samples));
  }
  const Ratio rate = options.raw_rate.value_or(options.rate.value_or(Ratio{30}));
  to.set("video_size", to_string(*size));
  to.set("pixel_format", samples);
  to.set("framerate", fmt::format("{}/{}", rate.numerator, rate.denominator));
}

/// FFmpeg also offers album art, and text files drawn as a terminal, as video.
bool is_real_video(const AVFormatContext& input, const AVStream& stream) {
  return (stream.disposition & AV_DISPOSITION_ATTACHED_PIC) == 0 &&
         std::string_view(input.iformat->name) != "tty";
}

AVRational steady_rate(AVFormatContext& input, AVStream& stream) {
  // A variable rate is often declared as that of its clock, which is no rate to play at.
  for (const AVRational rate :
       {av_guess_frame_rate(&input, &stream, nullptr), stream.avg_frame_rate}) {
    if (within_limits(Ratio{rate.num, rate.den})) return rate;
  }
  return stream.r_frame_rate.num > 0 && stream.r_frame_rate.den > 0 ? stream.r_frame_rate
                                                                    : AVRational{25, 1};
}

bool is_interlaced(const AVFrame& frame) {
#ifdef AV_FRAME_FLAG_INTERLACED
  return (frame.flags & AV_FRAME_FLAG_INTERLACED) != 0;
#else
  return frame.interlaced_frame != 0;
#endif
}

}  // namespace

void FrameSource::peek_at(const ReadOptions& options) {
  if (peeked_.emplace(options.input).peek(kY4mMagic.size()).starts_with(kY4mMagic)) {
    std::string& start = peeked_->peek(0);
    while (start.find('\n') == std::string::npos && start.size() <= kLongestY4mHeader) {
      const std::size_t had = start.size();
      if (peeked_->peek(had + 1).size() == had) break;  // the input has ended
    }
    const std::size_t end = start.find('\n');
    if (end > kLongestY4mHeader) {
      throw InputError(
          fmt::format("'{}' has no end to its Y4M header within {} bytes; give another input",
                      name_, kLongestY4mHeader));
    }
    y4m_colour_ = colour_in_y4m_header(start.substr(0, end));
    start.replace(0, end, shortened_y4m_header(start.substr(0, end)));
  } else if (std::error_code ignored;
             options.input != "-" && fs::is_regular_file(options.input, ignored)) {
    peeked_.reset();  // FFmpeg opens it anew, and can then seek in it
  }
}

void FrameSource::open(const ReadOptions& options) {
  Options demuxer_options;
  std::string demuxer = options.demuxer;
  if (is_headerless(options)) {
    demuxer = "rawvideo";
    describe_headerless(options, demuxer_options);
  }
  const AVInputFormat* format = demuxer.empty() ? nullptr : av_find_input_format(demuxer.c_str());
  if (!demuxer.empty() && format == nullptr) {
    throw InputError(
        fmt::format("source.format cannot be '{}'; `ffmpeg -demuxers` lists the names", demuxer));
  }

  std::string url = options.input;
  if (is_file_or_pipe(url)) {
    url = url == "-" ? "pipe:0" : "file:" + url;
    if (demuxer.empty() || demuxer == kY4mDemuxer) peek_at(options);
  }
  auto [input, status] =
      open_container(url, peeked_ ? peeked_->io() : nullptr, format, demuxer_options, &is_cut_);
  input_ = std::move(input);
  if (status < 0) {
    throw InputError(fmt::format("cannot read '{}': {}; give a video that FFmpeg opens", name_,
                                 error_text(status)));
  }
}

FrameSource::FrameSource(const ReadOptions& options) : name_(options.display_name()) {
  open(options);
  const AVCodec* codec = nullptr;
  const int index = av_find_best_stream(input_.get(), AVMEDIA_TYPE_VIDEO, -1, -1, &codec, 0);
  if (index < 0 || !is_real_video(*input_, *input_->streams[index])) {
    throw InputError(
        fmt::format("'{}' holds no video that FFmpeg decodes; give another input", name_));
  }
  stream_ = input_->streams[index];
  rate_ = steady_rate(*input_, *stream_);

  decoder_.reset(avcodec_alloc_context3(codec));
  int status = avcodec_parameters_to_context(decoder_.get(), stream_->codecpar);
  decoder_->pkt_timebase = stream_->time_base;
  // Each thread holds a picture back, which a file can afford and a camera cannot.
  decoder_->thread_count = options.is_repeatable() && decoder_->height >= 720 ? 4 : 1;
  if (status >= 0) status = avcodec_open2(decoder_.get(), codec, nullptr);
  if (status < 0) {
    throw InputError(
        fmt::format("cannot decode '{}': {}; give another input", name_, error_text(status)));
  }
}

Frame FrameSource::next() {
  Frame frame(av_frame_alloc());
  while (!stop_requested()) {
    const int status = avcodec_receive_frame(decoder_.get(), frame.get());
    if (status >= 0) {
      retime(*frame);
      if (y4m_colour_.is_known()) {
        frame->colorspace = static_cast<AVColorSpace>(y4m_colour_.matrix);
        frame->color_primaries = static_cast<AVColorPrimaries>(y4m_colour_.primaries);
        frame->color_trc = static_cast<AVColorTransferCharacteristic>(y4m_colour_.transfer);
      }
      if (frame->decode_error_flags != 0) note_damage();
      if (is_interlaced(*frame)) {
        log::warning(
            fmt::format("'{}' is interlaced, and each pair of fields is taken as one picture, "
                        "which costs bits and quality; deinterlace it first, as with "
                        "`ffmpeg -vf bwdif`",
                        name_));
      }
      return frame;
    }
    if (status == AVERROR_EOF || drained_) break;
    if (status != AVERROR(EAGAIN)) note_damage();
    feed_decoder();
  }
  if (is_cut_ && !stop_requested()) note_damage();
  return nullptr;
}

AVRational FrameSource::aspect(AVFrame& frame) const {
  const AVRational aspect = av_guess_sample_aspect_ratio(input_.get(), stream_, &frame);
  return aspect.num > 0 ? aspect : AVRational{1, 1};
}

std::array<int, 4> FrameSource::orientation(const AVFrame& frame) const {
  const AVFrameSideData* side = av_frame_get_side_data(&frame, AV_FRAME_DATA_DISPLAYMATRIX);
  return orientation_of(side != nullptr ? side->data : display_matrix(*stream_));
}

void FrameSource::feed_decoder() {
  const Packet packet(av_packet_alloc());
  const int status = av_read_frame(input_.get(), packet.get());
  if (status == AVERROR(EAGAIN) || stop_requested()) return;
  if (status >= 0) {
    const bool ours = packet->stream_index == stream_->index;
    if (ours) read_to_ = packet->pos + packet->size;
    is_cut_ |= ours && (packet->flags & AV_PKT_FLAG_CORRUPT) != 0;
    if (ours && avcodec_send_packet(decoder_.get(), packet.get()) < 0) note_damage();
    return;
  }
  if (status == AVERROR_INVALIDDATA) {
    note_damage();
  } else if (status != AVERROR_EOF) {
    throw RunError(
        fmt::format("reading '{}' failed: {}; check the source", name_, error_text(status)));
  }
  is_cut_ |= ends_in_part_of_packet();
  avcodec_send_packet(decoder_.get(), nullptr);
  drained_ = true;
}

/// FFmpeg passes over the last part of a Y4M picture, or of a transport stream's packet, in
/// silence.
bool FrameSource::ends_in_part_of_packet() const {
  if (input_->pb == nullptr) return false;
  const std::int64_t end = avio_tell(input_->pb);
  const std::string_view demuxer = input_->iformat->name;
  if (demuxer == kY4mDemuxer) return end > read_to_;
  std::int64_t size = 0;
  return demuxer == "mpegts" && av_opt_get_int(input_->priv_data, "ts_packetsize", 0, &size) >= 0 &&
         size > 0 && end % size != 0;
}

void FrameSource::retime(AVFrame& frame) {
  // FFmpeg times raw H.263 at 25 pictures a second until it has decoded one, which would repeat the
  // first pictures of a faster stream.
  const std::int64_t stamp = std::string_view(input_->iformat->name) == "h263"
                                 ? AV_NOPTS_VALUE
                                 : frame.best_effort_timestamp;
  std::int64_t time = next_time_;
  if (stamp != AV_NOPTS_VALUE) {
    const std::int64_t longest_gap = av_rescale_q(kLongestGapSeconds, {1, 1}, time_base());
    const bool continues =
        origin_ && stamp - *origin_ > last_time_ && stamp - *origin_ - last_time_ <= longest_gap;
    if (!continues) origin_ = stamp - next_time_;
    time = stamp - *origin_;
  }
  frame.pts = last_time_ = time;
  next_time_ = time + std::max<std::int64_t>(av_rescale_q(1, av_inv_q(rate_), time_base()), 1);
}

void FrameSource::note_damage() const {
  // Before the first picture this is either normal, in a stream joined midway, or fatal.
  if (next_time_ == 0) return;
  log::warning(fmt::format("'{}' is damaged or cut short; using the pictures that decode", name_));
}

}  // namespace rainfade::ffmpeg
