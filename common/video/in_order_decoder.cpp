#include "common/video/in_order_decoder.hpp"

#include <algorithm>
#include <map>
#include <utility>
#include <vector>

#include "common/video/standard_codecs.hpp"
#include "common/wire/byte_stream.hpp"

namespace rainfade {

struct InOrderDecoder::State {
  struct Kept {
    ffmpeg::Frame frame;
    bool is_out = false;
  };

  /// Allocates as libavcodec would, and keeps a reference. Its H.265 decoder does not conceal, so a
  /// picture with holes starts as a copy of the one before.
  static int allocate(AVCodecContext* codec, AVFrame* frame, int flags) {
    auto& state = *static_cast<State*>(codec->opaque);
    const int status = avcodec_default_get_buffer2(codec, frame, flags);
    ffmpeg::Frame reference(status < 0 ? nullptr : av_frame_clone(frame));
    if (!reference) return status;
    if (state.has_holes && state.latest) av_frame_copy(frame, state.latest.get());
    state.allocated.push_back(std::move(reference));
    return status;
  }

  /// For a reference that is missing, libavcodec's H.265 decoder makes up a grey frame, after the
  /// picture's own. The picture before the loss is a better guess at both.
  void replace_grey(bool is_keyframe) {
    if (allocated.size() == 1 || is_keyframe || !latest) return;
    for (const ffmpeg::Frame& frame : allocated) av_frame_copy(frame.get(), latest.get());
  }

  wire::Standard standard;
  bool has_holes = false;                     // the picture that is being fed
  std::vector<ffmpeg::Frame> allocated = {};  // for it
  ffmpeg::Frame latest = {};
  std::map<std::int64_t, Kept> kept = {};
  ffmpeg::Codec codec = {};
};

InOrderDecoder::InOrderDecoder(wire::Standard standard)
    : state_(std::make_unique<State>(State{standard})) {
  state_->codec =
      ffmpeg::open_decoder(standard, ffmpeg::Holes::kConceal, state_.get(), State::allocate);
}

InOrderDecoder::~InOrderDecoder() = default;

bool InOrderDecoder::feed(const wire::CodedPicture& picture, Parts parts, std::int64_t tag) {
  if (picture.units.empty()) return false;
  State& state = *state_;
  AVCodecContext& codec = *state.codec;
  const bool is_h265 = state.standard == wire::Standard::kH265;
  state.has_holes = is_h265 && parts == Parts::kSome;
  const ffmpeg::Packet packet = ffmpeg::packet_of(wire::stream_of(picture.units));
  packet->pts = tag;
  avcodec_send_packet(&codec, packet.get());
  const bool has_frame = !state.allocated.empty();
  if (has_frame) {
    if (is_h265) state.replace_grey(picture.is_keyframe);
    // The H.264 decoder makes up what is missing before it comes to the picture itself.
    state.latest = std::move(is_h265 ? state.allocated.front() : state.allocated.back());
    ffmpeg::Frame shown(av_frame_clone(state.latest.get()));
    shown->width = std::min(shown->width, codec.width);
    shown->height = std::min(shown->height, codec.height);
    state.kept[tag] = {std::move(shown)};
  }
  for (ffmpeg::Frame out(av_frame_alloc()); avcodec_receive_frame(&codec, out.get()) >= 0;
       out.reset(av_frame_alloc())) {
    const auto own = state.kept.find(out->pts);
    if (own != state.kept.end()) own->second = {std::move(out), true};
  }
  state.allocated.clear();
  return has_frame;
}

bool InOrderDecoder::is_out(std::int64_t tag) const {
  return state_->kept.contains(tag) && state_->kept.at(tag).is_out;
}

SharedPicture InOrderDecoder::take(std::int64_t tag, Size size) {
  const auto node = state_->kept.extract(tag);
  std::optional<Picture> picture =
      node ? ffmpeg::picture_of(*node.mapped().frame, size) : std::nullopt;
  return picture ? share(std::move(*picture)) : nullptr;
}

void InOrderDecoder::forget(std::int64_t tag) { state_->kept.erase(tag); }

VideoFormat InOrderDecoder::format() const {
  const AVCodecContext& codec = *state_->codec;
  const AVRational aspect = codec.sample_aspect_ratio;
  return {
      .size = {codec.width, codec.height},
      .rate = {},
      .aspect = aspect.num > 0 && aspect.den > 0 ? nearest_ratio(av_q2d(aspect), 0xff) : Ratio{},
      .colour = Colour::from_codes(codec.colorspace, codec.color_primaries, codec.color_trc)};
}

int InOrderDecoder::reordering() const { return state_->codec->has_b_frames; }

}  // namespace rainfade
