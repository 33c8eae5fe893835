#include "receiver/codecs/rtp_video/h264_decoder.hpp"

#include <algorithm>
#include <utility>

#include "common/base/error.hpp"
#include "common/video/ffmpeg.hpp"

extern "C" {
#include <libavutil/imgutils.h>
}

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

/// References to the frames that libavcodec decodes into.
struct KeptFrames {
  /// Forgets those that libavcodec has let go of.
  void drop_released() {
    std::erase_if(all, [](const auto& one) { return av_buffer_get_ref_count(one->buf[0]) == 1; });
  }

  std::vector<ffmpeg::Frame> all;
  AVFrame* newest = nullptr;  // since the latest packet was sent
};

/// Allocates as libavcodec would, and keeps a reference in the KeptFrames of `codec->opaque`.
int allocate_and_keep(AVCodecContext* codec, AVFrame* frame, int flags) {
  auto& kept = *static_cast<KeptFrames*>(codec->opaque);
  kept.newest = nullptr;
  kept.drop_released();
  const int status = avcodec_default_get_buffer2(codec, frame, flags);
  // Without the reference, the picture is merely not shown.
  ffmpeg::Frame reference(status < 0 ? nullptr : av_frame_clone(frame));
  if (reference) kept.newest = kept.all.emplace_back(std::move(reference)).get();
  return status;
}

/// Whether the frame's memory is that of a picture of `size`, out to whole macroblocks.
bool holds(const AVFrame& frame, Size size) {
  const MacroblockGrid grid(size);
  return frame.format == AV_PIX_FMT_YUV420P && frame.width == grid.columns * kMacroblockSize &&
         frame.height == grid.rows * kMacroblockSize;
}

/// Both copy whole macroblocks, since a vector may point at samples that are never shown.
void copy_samples(const Picture& from, AVFrame& to) {
  for (int index = 0; index < kPlanes; ++index) {
    const int shift = index == 0 ? 0 : 1;
    av_image_copy_plane(to.data[index], to.linesize[index], from.plane(index).data,
                        static_cast<int>(from.plane(index).stride), to.width >> shift,
                        to.height >> shift);
  }
}

void copy_samples(const AVFrame& from, Picture& to) {
  for (int index = 0; index < kPlanes; ++index) {
    const int shift = index == 0 ? 0 : 1;
    av_image_copy_plane(to.plane(index).data, static_cast<int>(to.plane(index).stride),
                        from.data[index], from.linesize[index], from.width >> shift,
                        from.height >> shift);
  }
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
  void send(ByteView stream, std::int64_t tag) {
    const ffmpeg::Packet packet = packet_of(stream);
    packet->pts = tag;
    kept.newest = nullptr;
    avcodec_send_packet(codec.get(), packet.get());
  }

  KeptFrames kept;
  ffmpeg::Codec codec;
  ffmpeg::Frame frame{av_frame_alloc()};
};

Decoder::Decoder(Size size, Holes holes) : size_(size), handles_(std::make_unique<Handles>()) {
  ffmpeg::initialise();
  const AVCodec* h264 = avcodec_find_decoder(AV_CODEC_ID_H264);
  handles_->codec.reset(avcodec_alloc_context3(h264));
  AVCodecContext& codec = *handles_->codec;
  codec.thread_count = 1;
  codec.opaque = &handles_->kept;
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
  auto& [kept, codec, frame] = *handles_;
  handles_->send(stream, tag);
  const auto put_out = [&](AVFrame& decoded, std::int64_t its_tag) {
    colour_ = ffmpeg::colour_of(decoded);
    if (auto picture = picture_of(decoded, size_))
      outputs.push_back({its_tag, std::move(*picture)});
  };
  while (avcodec_receive_frame(codec.get(), frame.get()) >= 0) put_out(*frame, frame->pts);
  // After losing an IDR picture, or the one at which frame_num wraps, libavcodec finds the picture
  // order count (H.264, section 8.2.1) going backwards. It then decodes up to a keyframe period of
  // pictures, and withholds them as out of order. Without B pictures no picture is.
  if (outputs.empty() && codec->has_b_frames == 0 && kept.newest != nullptr) {
    kept.newest->width = std::min(kept.newest->width, codec->width);
    kept.newest->height = std::min(kept.newest->height, codec->height);
    put_out(*kept.newest, tag);
  }
  return outputs;
}

/// libavcodec can neither go back nor be told which picture to predict from. But whichever of its
/// stored frames a slice names, and whatever it makes of a jump in frame_num, it finds `reference`
/// if all of them hold those samples. It runs on this thread alone, so nothing reads them
/// meanwhile.
SharedPicture Decoder::decode_from(const SharedPicture& reference, ByteView stream) {
  if (stream.empty()) return nullptr;
  auto& [kept, codec, frame] = *handles_;
  if (reference && reference != latest_) {
    kept.drop_released();
    for (const ffmpeg::Frame& stored : kept.all) {
      if (holds(*stored, size_)) copy_samples(*reference, *stored);
    }
  }
  handles_->send(stream, 0);
  while (avcodec_receive_frame(codec.get(), frame.get()) >= 0) av_frame_unref(frame.get());
  if (kept.newest == nullptr || !holds(*kept.newest, size_)) return latest_ = nullptr;
  colour_ = ffmpeg::colour_of(*kept.newest);
  Picture picture(size_);
  copy_samples(*kept.newest, picture);
  return latest_ = share(std::move(picture));
}

void Decoder::start_again() { avcodec_flush_buffers(handles_->codec.get()); }

}  // namespace rainfade::h264
