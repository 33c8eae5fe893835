// Soft-bit decoding against the paper's decoder as it is written, and Wyner-Ziv's encoder against
// x264.
#include <cmath>
#include <cstdlib>

#include "common/video/quality.hpp"
#include "common/wire/soft_envelope.hpp"
#include "receiver/codecs/soft/sample_decoder.hpp"
#include "sender/codecs/rtp_video/x264.hpp"
#include "sender/codecs/wyner_ziv/encoder.hpp"
#include "tests/bench/race.hpp"
#include "tests/support/files.hpp"

namespace rainfade::bench {
namespace {

using namespace test;

Clip clip_at(Size size, int pictures) {
  const char* path = std::getenv("RAINFADE_BENCH_CLIP");
  if (path == nullptr) return moving_clip(pictures, size);
  ReadOptions options = ReadOptions::whole(path);
  options.size = size;
  options.frames = pictures;
  return read_clip(options);
}

/// Over Rayleigh fading at 8 dB.
soft::Fragments received(const std::vector<Bytes>& payloads, std::uint64_t seed) {
  const double snr = std::pow(10, 0.8);
  RandomStream random(seed, "bench");
  soft::Fragments fragments;
  for (const Bytes& payload : payloads) {
    wire::Datagram datagram{{}, std::nullopt, payload, false, {}, {{}, true}};
    for (const int bit : unpack_bits(payload)) {
      const double fade = std::sqrt(random.exponential());
      const double sample = fade * (1 - 2 * bit) + std::sqrt(0.5 / snr) * random_gaussian(random);
      datagram.uncorrected.bits.push_back(wire::quantise(4 * snr * fade * sample));
    }
    fragments.emplace(fragments.size(), std::make_shared<wire::Datagram>(std::move(datagram)));
  }
  return fragments;
}

/// The second picture of a clip, and the first as ihvsm-plus decodes it.
struct Reception {
  explicit Reception(Size size) : clip(clip_at(size, 2)), previous(Picture::grey(size)) {
    const auto layout = wire::SampleLayout::within(size, 1100);
    for (const SharedPicture& picture : clip.pictures) {
      if (!fragments.empty()) previous = decode(plus);
      const Bytes all = layout.spread(*picture);
      std::vector<Bytes> payloads;
      for (auto at = all.begin(); at != all.end(); at += std::ssize(payloads.back()))
        payloads.emplace_back(at, at + static_cast<std::ptrdiff_t>(layout.fragment_bytes()));
      fragments = received(payloads, picture->fingerprint());
    }
  }

  Picture decode(const soft::SampleDecoder& decoder) const {
    return decoder.decode(fragments, previous);
  }

  soft::SampleDecoder plus{{wire::SourceModel::kPlus}, for_each_in_turn};
  Clip clip;
  Picture previous;
  soft::Fragments fragments;
};

void ihvsm_plus_against_dense_ihvsm(benchmark::State& state) {
  const Reception reception(kQcif);
  const Picture& source = *reception.clip.pictures[1];
  wire::ModelCounts counts;
  for (int plane = 0; plane < kPlanes; ++plane) counts[std::min(plane, 1)].add(source.plane(plane));
  soft::SampleDecoder dense({wire::SourceModel::kIhvsm}, for_each_in_turn, soft::decode_line_plain);
  dense.add_table(received(wire::write_model_table(counts, 2, 1100), 1));
  race(
      state, "pictures", 1,
      [&] { state.counters["ours_psnr"] = psnr_y(source, reception.decode(reception.plus)); },
      [&] { state.counters["peer_psnr"] = psnr_y(source, reception.decode(dense)); });
}

/// The peer is ours at QCIF, on as many pixels.
void ihvsm_plus_by_size(benchmark::State& state) {
  const auto scale = static_cast<int>(state.range(0));
  const Reception small(kQcif);
  const Reception large({scale * kQcif.width, scale * kQcif.height});
  race(
      state, "pixels", scale * scale * kQcif.width * kQcif.height,
      [&] { large.decode(large.plus); },
      [&] {
        for (int count = 0; count < scale * scale; ++count) small.decode(small.plus);
      });
}

/// Ours reads out a fifth of its parity too, which is more than is usually asked for.
void wyner_ziv_against_x264_intra(benchmark::State& state) {
  const Clip clip = clip_at(kQcif, 100);
  const std::vector<wire::Part> parts =
      wire::parts_of(kQcif, {.planes = static_cast<int>(state.range(0))});
  x264_param_t options;
  x264_param_default(&options);
  options.i_width = kQcif.width;
  options.i_height = kQcif.height;
  options.i_keyint_max = 1;
  options.i_threads = 1;
  options.i_log_level = X264_LOG_NONE;
  const std::unique_ptr<x264_t, decltype(&x264_encoder_close)> peer(x264_encoder_open(&options),
                                                                    x264_encoder_close);
  std::int64_t number = 0;
  race(
      state, "pictures", static_cast<double>(clip.pictures.size()),
      [&] {
        for (const SharedPicture& picture : clip.pictures) {
          benchmark::DoNotOptimize(
              wyner_ziv::Parity(*picture, parts).piece(0, 0, parts[0].code.parity_bytes() / 5));
        }
      },
      [&] {
        for (const SharedPicture& picture : clip.pictures) {
          x264_picture_t given = h264::input_from(*picture, number++);
          x264_picture_t made;
          x264_nal_t* units = nullptr;
          int count = 0;
          if (x264_encoder_encode(peer.get(), &units, &count, &given, &made) < 0)
            state.SkipWithError("x264 failed");
        }
      });
}

BENCHMARK(ihvsm_plus_against_dense_ihvsm)->Iterations(5)->Unit(benchmark::kMillisecond);
BENCHMARK(ihvsm_plus_by_size)->Arg(2)->Arg(4)->Iterations(7)->Unit(benchmark::kMillisecond);
BENCHMARK(wyner_ziv_against_x264_intra)
    ->Arg(2)
    ->Arg(4)
    ->Iterations(9)
    ->Unit(benchmark::kMillisecond);

}  // namespace
}  // namespace rainfade::bench
