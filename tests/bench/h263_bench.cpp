// Our H.263 codec against libavcodec's, from memory to memory: 100 pictures of
// $RAINFADE_BENCH_CLIP at CIF, quantiser 10, one I picture.
#include <cstdlib>
#include <stdexcept>

#include "common/video/ffmpeg.hpp"
#include "receiver/h263/stream_decoder.hpp"
#include "sender/h263/encoder.hpp"
#include "tests/bench/race.hpp"
#include "tests/support/files.hpp"

namespace rainfade::bench {
namespace {

constexpr int kQuant = 10;
constexpr Size kCif{352, 288};

using Stream = std::vector<Bytes>;

const test::Clip& clip() {
  static const test::Clip loaded = [] {
    const char* path = std::getenv("RAINFADE_BENCH_CLIP");
    if (path == nullptr)
      throw std::runtime_error("RAINFADE_BENCH_CLIP is not set; use scripts/bench");
    ReadOptions options = ReadOptions::whole(path);
    options.size = kCif;
    options.frames = 100;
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

Stream encode_with_ours() {
  Stream stream;
  h263::PicturePlan plan{0, kQuant, nullptr, {}};
  for (const SharedPicture& picture : clip().pictures) {
    h263::CodedPicture coded = h263::encode_picture(*picture, clip().format, {}, plan);
    plan.reference = coded.reconstruction;
    ++plan.number;
    stream.push_back(std::move(coded.bytes));
  }
  return stream;
}

void decode_with_ffmpeg(const Stream& stream) {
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
    av_packet_unref(packet.get());
  }
}

void decode_with_ours(const Stream& stream) {
  h263::StreamDecoder decoder(conceal_by_copy);
  for (const Bytes& picture : stream) {
    if (decoder.decode(picture).value().concealed_macroblocks != 0) {
      throw std::runtime_error("our decoder failed on FFmpeg's stream");
    }
  }
}

void h263_encode_against_ffmpeg(benchmark::State& state) {
  const std::vector<ffmpeg::Frame> frames = frames_for_ffmpeg();
  race(
      state, "pictures", static_cast<double>(frames.size()), [] { encode_with_ours(); },
      [&] { encode_with_ffmpeg(frames); });
}

/// Both decode FFmpeg's stream.
void h263_decode_against_ffmpeg(benchmark::State& state) {
  const Stream stream = encode_with_ffmpeg(frames_for_ffmpeg());
  race(
      state, "pictures", static_cast<double>(stream.size()), [&] { decode_with_ours(stream); },
      [&] { decode_with_ffmpeg(stream); });
}

BENCHMARK(h263_encode_against_ffmpeg)->Iterations(15)->Unit(benchmark::kMillisecond);
BENCHMARK(h263_decode_against_ffmpeg)->Iterations(31)->Unit(benchmark::kMillisecond);

}  // namespace
}  // namespace rainfade::bench
