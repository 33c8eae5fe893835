#include "receiver/h264/intra_decoder.hpp"

#include "common/base/error.hpp"
#include "common/video/ffmpeg.hpp"

namespace rainfade::h264 {

struct IntraDecoder::Handles {
  ffmpeg::Codec codec;
  ffmpeg::Packet packet{av_packet_alloc()};
  ffmpeg::Frame frame{av_frame_alloc()};
};

IntraDecoder::IntraDecoder(Size size) : size_(size), handles_(std::make_unique<Handles>()) {
  ffmpeg::initialise();
  const AVCodec* h264 = avcodec_find_decoder(AV_CODEC_ID_H264);
  handles_->codec.reset(avcodec_alloc_context3(h264));
  AVCodecContext& codec = *handles_->codec;
  codec.thread_count = 1;
  codec.flags |= AV_CODEC_FLAG_LOW_DELAY | AV_CODEC_FLAG_OUTPUT_CORRUPT;
  codec.error_concealment = 0;
  // With room for the padding that libavcodec counts.
  codec.max_pixels = std::int64_t{size.width + 128} * (size.height + 128);
  if (h264 == nullptr || avcodec_open2(&codec, h264, nullptr) < 0)
    throw RunError("this FFmpeg cannot decode H.264; install one that can");
}

IntraDecoder::~IntraDecoder() = default;

DecodedPicture IntraDecoder::decode(std::span<const wire::KeySlice> slices) {
  DecodedPicture decoded(size_);
  if (slices.empty()) return decoded;
  auto& [codec, packet, frame] = *handles_;
  Bytes units;
  for (const wire::KeySlice& slice : slices) append(units, slice.units);
  av_packet_unref(packet.get());
  if (av_new_packet(packet.get(), static_cast<int>(units.size())) < 0) throw std::bad_alloc();
  std::ranges::copy(units, packet->data);

  // Each picture stands alone, so nothing of the last is kept but its parameter sets.
  avcodec_flush_buffers(codec.get());
  const MacroblockGrid grid(size_);
  if (avcodec_send_packet(codec.get(), packet.get()) < 0 ||
      avcodec_receive_frame(codec.get(), frame.get()) < 0 || frame->format != AV_PIX_FMT_YUV420P ||
      frame->width != grid.columns * kMacroblockSize ||
      frame->height != grid.rows * kMacroblockSize)
    return decoded;

  decoded.picture = ffmpeg::to_picture(*frame).cropped(size_);
  decoded.picture.extend_edges();
  for (const wire::KeySlice& slice : slices) {
    for (int index = slice.macroblocks.first; index <= slice.macroblocks.last; ++index) {
      decoded.trust[index] = Trust::kSound;
      decoded.modes[index] = h263::Mode::kIntra;
    }
  }
  return decoded;
}

}  // namespace rainfade::h264
