#include "tests/bench/ffmpeg_peer.hpp"

#include <algorithm>
#include <cstdlib>
#include <stdexcept>

namespace rainfade::bench {

std::string clip_path() {
  const char* path = std::getenv("RAINFADE_BENCH_CLIP");
  if (path == nullptr)
    throw std::runtime_error("RAINFADE_BENCH_CLIP is not set; use scripts/bench");
  return path;
}

const test::Clip& clip() {
  static const test::Clip loaded = [] {
    ReadOptions options = ReadOptions::whole(clip_path());
    options.size = kCif;
    options.frames = kPictures;
    return test::read_clip(options);
  }();
  return loaded;
}

void check(int status) {
  if (status < 0) throw std::runtime_error("libavcodec: " + ffmpeg::error_text(status));
}

std::vector<ffmpeg::Frame> frames_for_ffmpeg() {
  std::vector<ffmpeg::Frame> frames;
  for (const SharedPicture& picture : clip().pictures) {
    frames.push_back(ffmpeg::to_frame(*picture, kCif, AV_PIX_FMT_YUV420P));
    frames.back()->pts = std::ssize(frames);
    frames.back()->quality = kQuant * FF_QP2LAMBDA;
  }
  return frames;
}

Stream encode_with_ffmpeg(const std::vector<ffmpeg::Frame>& frames) {
  const ffmpeg::Codec encoder(avcodec_alloc_context3(avcodec_find_encoder(AV_CODEC_ID_H263)));
  encoder->width = kCif.width;
  encoder->height = kCif.height;
  encoder->pix_fmt = AV_PIX_FMT_YUV420P;
  encoder->time_base = {1001, 30000};
  encoder->gop_size = 600;
  encoder->flags |= AV_CODEC_FLAG_QSCALE;
  encoder->global_quality = kQuant * FF_QP2LAMBDA;
  encoder->thread_count = 1;
  check(avcodec_open2(encoder.get(), nullptr, nullptr));
  const ffmpeg::Packet packet(av_packet_alloc());
  Stream stream;
  for (const ffmpeg::Frame& frame : frames) {
    check(avcodec_send_frame(encoder.get(), frame.get()));
    check(avcodec_receive_packet(encoder.get(), packet.get()));
    stream.emplace_back(packet->data, packet->data + packet->size);
  }
  return stream;
}

void decode_with_ffmpeg(const Stream& stream, const std::function<void(AVFrame&)>& on_frame) {
  const ffmpeg::Codec decoder(avcodec_alloc_context3(avcodec_find_decoder(AV_CODEC_ID_H263)));
  decoder->thread_count = 1;
  check(avcodec_open2(decoder.get(), nullptr, nullptr));
  const ffmpeg::Packet packet(av_packet_alloc());
  const ffmpeg::Frame frame(av_frame_alloc());
  for (const Bytes& picture : stream) {
    check(av_new_packet(packet.get(), static_cast<int>(picture.size())));
    std::ranges::copy(picture, packet->data);
    check(avcodec_send_packet(decoder.get(), packet.get()));
    check(avcodec_receive_frame(decoder.get(), frame.get()));
    on_frame(*frame);
    av_packet_unref(packet.get());
  }
}

}  // namespace rainfade::bench
