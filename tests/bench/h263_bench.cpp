// Our H.263 codec against libavcodec's.
#include <stdexcept>

#include "receiver/h263/stream_decoder.hpp"
#include "sender/h263/encoder.hpp"
#include "tests/bench/ffmpeg_peer.hpp"
#include "tests/bench/race.hpp"

namespace rainfade::bench {
namespace {

Stream encode_with_ours(const h263::EncoderOptions& options = {}) {
  Stream stream;
  h263::PicturePlan plan{0, kQuant, nullptr, {}};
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

void h263_encode_against_ffmpeg(benchmark::State& state) {
  const std::vector<ffmpeg::Frame> frames = frames_for_ffmpeg();
  race(
      state, "pictures", static_cast<double>(frames.size()), [] { encode_with_ours(); },
      [&] { encode_with_ffmpeg(frames); });
}

/// The peer is the same encoder without them.
void h263_encode_with_checksums(benchmark::State& state) {
  h263::EncoderOptions checked;
  checked.checksum_bits = h263::kLongestChecksum;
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
