#include "common/video/frame_source.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <string_view>
#include <utility>

#include "common/base/error.hpp"
#include "common/base/log.hpp"
#include "common/base/stop.hpp"

namespace rainfade::ffmpeg {
namespace {

/// A longer gap between timestamps is a break in the clock, not a pause in the video.
constexpr int kLongestGapSeconds = 60;

bool is_interlaced(const AVFrame& frame) {
#ifdef AV_FRAME_FLAG_INTERLACED
  return (frame.flags & AV_FRAME_FLAG_INTERLACED) != 0;
#else
  return frame.interlaced_frame != 0;
#endif
}

}  // namespace

FrameSource::FrameSource(const ReadOptions& options, std::optional<Time> until)
    : name_(options.display_name()), demuxer_(options, until) {
  const AVStream& stream = demuxer_.stream();
  const AVCodec* codec = avcodec_find_decoder(stream.codecpar->codec_id);
  decoder_.reset(avcodec_alloc_context3(codec));
  int status = avcodec_parameters_to_context(decoder_.get(), stream.codecpar);
  decoder_->pkt_timebase = stream.time_base;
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
      // What came while the rate was being measured is too old to send.
      if (demuxer_.has_backlog()) continue;
      note_arrival(*frame);
      retime(*frame);
      if (const Colour stated = demuxer_.colour(); stated.is_known()) {
        frame->colorspace = static_cast<AVColorSpace>(stated.matrix);
        frame->color_primaries = static_cast<AVColorPrimaries>(stated.primaries);
        frame->color_trc = static_cast<AVColorTransferCharacteristic>(stated.transfer);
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
  if (demuxer_.is_cut() && !stop_requested()) note_damage();
  return nullptr;
}

AVRational FrameSource::aspect(AVFrame& frame) const {
  const AVRational aspect =
      av_guess_sample_aspect_ratio(&demuxer_.container(), &demuxer_.stream(), &frame);
  return aspect.num > 0 ? aspect : AVRational{1, 1};
}

std::array<int, 4> FrameSource::orientation(const AVFrame& frame) const {
  const AVFrameSideData* side = av_frame_get_side_data(&frame, AV_FRAME_DATA_DISPLAYMATRIX);
  return orientation_of(side != nullptr ? side->data : display_matrix(demuxer_.stream()));
}

void FrameSource::feed_decoder() {
  constexpr std::size_t kMostHeldByDecoder = 32;
  const auto [packet, arrived] = demuxer_.next();
  if (packet) {
    arrivals_.emplace_back(packet->pts, arrived);
    if (arrivals_.size() > kMostHeldByDecoder) arrivals_.pop_front();
  }
  drained_ = !packet;
  if (avcodec_send_packet(decoder_.get(), packet.get()) < 0 && packet) note_damage();
}

/// A picture that others are predicted from may arrive before those that it follows on the screen.
/// Its wait is for them, and is not ours.
void FrameSource::note_arrival(const AVFrame& frame) {
  const auto own = std::find_if(arrivals_.rbegin(), arrivals_.rend(),
                                [&](const auto& one) { return one.first == frame.pts; });
  if (!arrivals_.empty())
    arrived_ = std::max(arrived_, (own == arrivals_.rend() ? arrivals_.back() : *own).second);
}

void FrameSource::retime(AVFrame& frame) {
  // FFmpeg times raw H.263 at 25 pictures a second until it has decoded one, which would repeat the
  // first pictures of a faster stream.
  const std::int64_t stamp = std::string_view(demuxer_.container().iformat->name) == "h263"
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
  next_time_ = time + std::max<std::int64_t>(av_rescale_q(1, av_inv_q(rate()), time_base()), 1);
}

void FrameSource::note_damage() const {
  // Before the first picture this is either normal, in a stream joined midway, or fatal.
  if (next_time_ == 0) return;
  log::warning(fmt::format("'{}' is damaged or cut short; using the pictures that decode", name_));
}

}  // namespace rainfade::ffmpeg
