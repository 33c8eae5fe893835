// Our H.263 codec against libavcodec's.
#include <cmath>
#include <stdexcept>

#include "common/video/quality.hpp"
#include "receiver/codecs/h263/stream_decoder.hpp"
#include "sender/codecs/h263/encoder.hpp"
#include "tests/bench/ffmpeg_peer.hpp"
#include "tests/bench/race.hpp"

namespace rainfade::bench {
namespace {

Stream encode_with_ours(const h263::EncoderOptions& options = {}, int quant = kQuant) {
  Stream stream;
  h263::PicturePlan plan{0, quant, nullptr, {}};
  for (const SharedPicture& picture : clip().pictures) {
    h263::CodedPicture coded = h263::encode_picture(*picture, clip().format, options, plan);
    plan.reference = coded.reconstruction;
    ++plan.number;
    stream.push_back(std::move(coded.bytes));
  }
  return stream;
}

void decode_with_ours(const Stream& stream) {
  h263::StreamDecoder decoder(conceal_by_copy);
  for (const Bytes& picture : stream) {
    if (decoder.decode(picture).value().concealed_macroblocks != 0) {
      throw std::runtime_error("our decoder failed on FFmpeg's stream");
    }
  }
}

struct Point {
  double psnr = 0;
  double bytes = 0;
};

Point measure(const Stream& stream) {
  Point point;
  h263::StreamDecoder decoder(conceal_by_copy);
  for (std::size_t index = 0; index < stream.size(); ++index) {
    point.psnr += psnr_y(*clip().pictures[index], *decoder.decode(stream[index]).value().picture) /
                  static_cast<double>(stream.size());
    point.bytes += static_cast<double>(stream[index].size());
  }
  return point;
}

/// Our bytes over the peer's at its PSNR, from our quantiser and the next one towards it.
double bytes_ratio_to(const Point& peer) {
  const Point ours = measure(encode_with_ours());
  const Point next = measure(encode_with_ours({}, kQuant + (ours.psnr < peer.psnr ? -1 : 1)));
  const double along = (peer.psnr - ours.psnr) / (next.psnr - ours.psnr);
  return ours.bytes * std::pow(next.bytes / ours.bytes, along) / peer.bytes;
}

void h263_encode_against_ffmpeg(benchmark::State& state) {
  const std::vector<ffmpeg::Frame> frames = frames_for_ffmpeg();
  race(
      state, "pictures", static_cast<double>(frames.size()), [] { encode_with_ours(); },
      [&] { encode_with_ffmpeg(frames); });
  state.counters["bytes_ratio_at_equal_psnr"] = bytes_ratio_to(measure(encode_with_ffmpeg(frames)));
}

/// The peer is the same encoder without them.
void h263_encode_with_checksums(benchmark::State& state) {
  h263::EncoderOptions checked;
  checked.checksum_bits = 16;
  race(
      state, "pictures", static_cast<double>(clip().pictures.size()),
      [&] { encode_with_ours(checked); }, [] { encode_with_ours(); });
}

/// Both decode FFmpeg's stream.
void h263_decode_against_ffmpeg(benchmark::State& state) {
  const Stream stream = encode_with_ffmpeg(frames_for_ffmpeg());
  race(
      state, "pictures", static_cast<double>(stream.size()), [&] { decode_with_ours(stream); },
      [&] { decode_with_ffmpeg(stream, [](AVFrame&) {}); });
}

BENCHMARK(h263_encode_against_ffmpeg)->Iterations(15)->Unit(benchmark::kMillisecond);
BENCHMARK(h263_encode_with_checksums)->Iterations(31)->Unit(benchmark::kMillisecond);
BENCHMARK(h263_decode_against_ffmpeg)->Iterations(31)->Unit(benchmark::kMillisecond);

}  // namespace
}  // namespace rainfade::bench
