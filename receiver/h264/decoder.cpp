#include "receiver/h264/decoder.hpp"

#include <algorithm>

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
};

Decoder::Decoder(Size size, Holes holes) : size_(size), handles_(std::make_unique<Handles>()) {
  ffmpeg::initialise();
  const AVCodec* h264 = avcodec_find_decoder(AV_CODEC_ID_H264);
  handles_->codec.reset(avcodec_alloc_context3(h264));
  AVCodecContext& codec = *handles_->codec;
  codec.thread_count = 1;
  // Or it would hold back every picture between a loss and the next key picture.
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
  auto& [codec, frame] = *handles_;
  const ffmpeg::Packet packet = packet_of(stream);
  packet->pts = tag;
  avcodec_send_packet(codec.get(), packet.get());
  while (avcodec_receive_frame(codec.get(), frame.get()) >= 0) {
    colour_ = ffmpeg::colour_of(*frame);
    // An odd size was sent as the next even one.
    if (frame->width == size_.width + size_.width % 2) frame->width = size_.width;
    if (frame->height == size_.height + size_.height % 2) frame->height = size_.height;
    const bool fits =
        frame->format == AV_PIX_FMT_YUV420P && Size{frame->width, frame->height} == size_;
    const ffmpeg::Frame other =
        fits ? nullptr : ffmpeg::converted(*frame, size_, AV_PIX_FMT_YUV420P);
    if (fits || other) outputs.push_back({frame->pts, ffmpeg::to_picture(fits ? *frame : *other)});
  }
  return outputs;
}

void Decoder::start_again() { avcodec_flush_buffers(handles_->codec.get()); }

}  // namespace rainfade::h264
