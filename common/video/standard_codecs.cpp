#include "common/video/standard_codecs.hpp"

#include <fmt/core.h>

#include "common/base/error.hpp"

namespace rainfade::ffmpeg {
namespace {

[[noreturn]] void refuse_for_want_of(wire::Standard standard) {
  throw RunError(fmt::format("this FFmpeg cannot decode {}; install one that can",
                             wire::payload_format_of(standard).syntax().title));
}

}  // namespace

Codec open_decoder(wire::Standard standard, Holes holes, void* opaque,
                   int (*allocate)(AVCodecContext*, AVFrame*, int)) {
  initialise();
  const AVCodec* decoder = avcodec_find_decoder(codec_id_of(standard));
  Codec codec(avcodec_alloc_context3(decoder));
  codec->thread_count = 1;
  codec->opaque = opaque;
  codec->get_buffer2 = allocate;
  // Or it would hold back every picture between a loss and the next keyframe.
  codec->flags |= AV_CODEC_FLAG_OUTPUT_CORRUPT;
  codec->flags2 |= AV_CODEC_FLAG2_SHOW_ALL;
  // Grain would be added in a second frame, which `allocate` could not tell from the picture's own.
  codec->export_side_data |= AV_CODEC_EXPORT_DATA_FILM_GRAIN;
  if (holes == Holes::kLeave) codec->error_concealment = 0;
  // With room for the padding that libavcodec counts.
  codec->max_pixels = std::int64_t{kLargestPicture.width + 128} * (kLargestPicture.height + 128);
  if (decoder == nullptr || avcodec_open2(codec.get(), decoder, nullptr) < 0)
    refuse_for_want_of(standard);
  return codec;
}

std::optional<Picture> picture_of(AVFrame& frame, Size size) {
  // An odd size was sent as the next even one.
  if (frame.width == size.width + size.width % 2) frame.width = size.width;
  if (frame.height == size.height + size.height % 2) frame.height = size.height;
  if (frame.format == AV_PIX_FMT_YUV420P && Size{frame.width, frame.height} == size)
    return to_picture(frame);
  const Frame scaled = converted(frame, size, AV_PIX_FMT_YUV420P);
  return scaled ? std::optional(to_picture(*scaled)) : std::nullopt;
}

HeaderParser::HeaderParser(wire::Standard standard)
    : parser_(av_parser_init(codec_id_of(standard)), av_parser_close),
      codec_(avcodec_alloc_context3(avcodec_find_decoder(codec_id_of(standard)))) {
  initialise();
  if (!parser_ || !codec_) refuse_for_want_of(standard);
  parser_->flags |= PARSER_FLAG_COMPLETE_FRAMES;
}

HeaderParser::Headers HeaderParser::parse(ByteView stream) {
  const Packet packet = packet_of(stream);
  std::uint8_t* parsed = nullptr;
  int parsed_size = 0;
  if (!stream.empty()) {
    av_parser_parse2(parser_.get(), codec_.get(), &parsed, &parsed_size, packet->data, packet->size,
                     0, 0, 0);
  }
  return {
      {parser_->width, parser_->height}, parser_->key_frame == 1, parser_->output_picture_number};
}

std::optional<Ratio> HeaderParser::rate() const {
  const AVRational stated = codec_->framerate;
  if (stated.num <= 0 || stated.den <= 0 || av_q2d(stated) < kSlowestRate ||
      av_q2d(stated) > kFastestRate)
    return std::nullopt;
  return nearest_rate(av_q2d(stated));
}

}  // namespace rainfade::ffmpeg
