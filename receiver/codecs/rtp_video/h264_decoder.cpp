#include "receiver/codecs/rtp_video/h264_decoder.hpp"

#include <algorithm>
#include <utility>

#include "common/base/error.hpp"
#include "common/video/ffmpeg.hpp"

namespace rainfade::h264 {
namespace {

ffmpeg::Packet packet_of(ByteView stream) {
  ffmpeg::Packet packet(av_packet_alloc());
  if (!packet || av_new_packet(packet.get(), static_cast<int>(stream.size())) < 0)
    throw std::bad_alloc();
  std::ranges::copy(stream, packet->data);
  return packet;
}

/// Scaled to `size`, if it has another.
std::optional<Picture> picture_of(AVFrame& frame, Size size) {
  // An odd size was sent as the next even one.
  if (frame.width == size.width + size.width % 2) frame.width = size.width;
  if (frame.height == size.height + size.height % 2) frame.height = size.height;
  if (frame.format == AV_PIX_FMT_YUV420P && Size{frame.width, frame.height} == size)
    return ffmpeg::to_picture(frame);
  const ffmpeg::Frame scaled = ffmpeg::converted(frame, size, AV_PIX_FMT_YUV420P);
  return scaled ? std::optional(ffmpeg::to_picture(*scaled)) : std::nullopt;
}

/// Allocates as libavcodec would, and keeps a reference in the frame that `codec->opaque` points
/// to.
int allocate_and_keep(AVCodecContext* codec, AVFrame* frame, int flags) {
  auto* newest = static_cast<AVFrame*>(codec->opaque);
  av_frame_unref(newest);
  const int status = avcodec_default_get_buffer2(codec, frame, flags);
  // Without the reference, the picture is merely not shown.
  if (status >= 0) av_frame_ref(newest, frame);
  return status;
}

}  // namespace

std::optional<Size> size_in(ByteView stream) {
  ffmpeg::initialise();
  const std::unique_ptr<AVCodecParserContext, decltype(&av_parser_close)> parser(
      av_parser_init(AV_CODEC_ID_H264), av_parser_close);
  const ffmpeg::Codec codec(avcodec_alloc_context3(avcodec_find_decoder(AV_CODEC_ID_H264)));
  if (!parser || !codec || stream.empty()) return std::nullopt;
  parser->flags |= PARSER_FLAG_COMPLETE_FRAMES;
  const ffmpeg::Packet packet = packet_of(stream);
  std::uint8_t* parsed = nullptr;
  int parsed_size = 0;
  av_parser_parse2(parser.get(), codec.get(), &parsed, &parsed_size, packet->data, packet->size, 0,
                   0, 0);
  return parser->width > 0 ? std::optional(Size{parser->width, parser->height}) : std::nullopt;
}

struct Decoder::Handles {
  ffmpeg::Codec codec;
  ffmpeg::Frame frame{av_frame_alloc()};
  ffmpeg::Frame newest{av_frame_alloc()};  // that libavcodec has decoded into
};

Decoder::Decoder(Size size, Holes holes) : size_(size), handles_(std::make_unique<Handles>()) {
  ffmpeg::initialise();
  const AVCodec* h264 = avcodec_find_decoder(AV_CODEC_ID_H264);
  handles_->codec.reset(avcodec_alloc_context3(h264));
  AVCodecContext& codec = *handles_->codec;
  codec.thread_count = 1;
  codec.opaque = handles_->newest.get();
  codec.get_buffer2 = allocate_and_keep;
  // Or it would hold back every picture between a loss and the next keyframe.
  codec.flags |= AV_CODEC_FLAG_OUTPUT_CORRUPT;
  codec.flags2 |= AV_CODEC_FLAG2_SHOW_ALL;
  if (holes == Holes::kLeave) codec.error_concealment = 0;
  // With room for the padding that libavcodec counts.
  codec.max_pixels = std::int64_t{kLargestPicture.width + 128} * (kLargestPicture.height + 128);
  if (h264 == nullptr || avcodec_open2(&codec, h264, nullptr) < 0)
    throw RunError("this FFmpeg cannot decode H.264; install one that can");
}

Decoder::~Decoder() = default;

std::vector<Decoder::Output> Decoder::decode(ByteView stream, std::int64_t tag) {
  std::vector<Output> outputs;
  if (stream.empty()) return outputs;
  auto& [codec, frame, newest] = *handles_;
  const ffmpeg::Packet packet = packet_of(stream);
  packet->pts = tag;
  avcodec_send_packet(codec.get(), packet.get());
  const auto put_out = [&](AVFrame& decoded, std::int64_t its_tag) {
    colour_ = ffmpeg::colour_of(decoded);
    if (auto picture = picture_of(decoded, size_))
      outputs.push_back({its_tag, std::move(*picture)});
  };
  while (avcodec_receive_frame(codec.get(), frame.get()) >= 0) put_out(*frame, frame->pts);
  // After losing an IDR picture, or the one at which frame_num wraps, libavcodec finds the picture
  // order count (H.264, section 8.2.1) going backwards. It then decodes up to a keyframe period of
  // pictures, and withholds them as out of order. Without B pictures no picture is.
  if (outputs.empty() && codec->has_b_frames == 0 && newest->data[0] != nullptr) {
    newest->width = std::min(newest->width, codec->width);
    newest->height = std::min(newest->height, codec->height);
    put_out(*newest, tag);
  }
  av_frame_unref(newest.get());
  return outputs;
}

void Decoder::start_again() { avcodec_flush_buffers(handles_->codec.get()); }

}  // namespace rainfade::h264
