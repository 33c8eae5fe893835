// One simulated ecc-ifr run of a sweep, against FFmpeg encoding, decoding and scoring the same
// pictures. FFmpeg scores luma only, as we do.
#include <fmt/core.h>

#include "common/program/record.hpp"
#include "lab/sweep/prepared_sweep.hpp"
#include "tests/bench/ffmpeg_peer.hpp"
#include "tests/bench/race.hpp"

extern "C" {
#include <libavfilter/buffersink.h>
#include <libavfilter/buffersrc.h>
}

namespace rainfade::bench {
namespace {

/// The filters psnr and ssim.
class FfmpegScorer {
 public:
  FfmpegScorer() {
    graph_->nb_threads = 1;
    const std::string source =
        fmt::format("video_size={}:pix_fmt=gray:time_base=1/30", to_string(kCif));
    const std::string text = fmt::format(
        "buffer@decoded={0}[d];buffer@source={0},split[a][b];[d][a]psnr[p];[p][b]ssim,buffersink@"
        "out",
        source);
    AVFilterInOut* open_inputs = nullptr;
    AVFilterInOut* open_outputs = nullptr;
    check(avfilter_graph_parse2(graph_.get(), text.c_str(), &open_inputs, &open_outputs));
    check(avfilter_graph_config(graph_.get(), nullptr));
  }

  void score(const AVFrame& source, const AVFrame& decoded) {
    feed("buffer@source", source);
    feed("buffer@decoded", decoded);
    ++fed_;
    const ffmpeg::Frame out(av_frame_alloc());
    for (; av_buffersink_get_frame(filter("buffersink@out"), out.get()) >= 0;
         av_frame_unref(out.get())) {
      scored_ += av_dict_get(out->metadata, "lavfi.ssim.Y", nullptr, 0) != nullptr ? 1 : 0;
    }
  }

  int scored() const { return scored_; }

 private:
  AVFilterContext* filter(const char* name) const {
    return avfilter_graph_get_filter(graph_.get(), name);
  }

  void feed(const char* name, const AVFrame& frame) const {
    const ffmpeg::Frame luma(av_frame_clone(&frame));
    luma->format = AV_PIX_FMT_GRAY8;
    luma->pts = fed_;
    check(av_buffersrc_add_frame(filter(name), luma.get()));
  }

  std::unique_ptr<AVFilterGraph, ffmpeg::FreeByAddress<avfilter_graph_free>> graph_{
      avfilter_graph_alloc()};
  int fed_ = 0;
  int scored_ = 0;
};

void sweep_run_against_ffmpeg(benchmark::State& state) {
  Experiment experiment;
  experiment.set({{"input", clip_path(), ""}});
  for (const std::string& setting :
       {fmt::format("source.frames={}", kPictures), fmt::format("codec.quant={}", kQuant),
        "source.size=" + to_string(kCif), std::string("scheme=ecc-ifr"),
        std::string("channel.ber=1e-3"), std::string("channel.delay_ms=40")}) {
    experiment.set({parse_assignment(setting)});
  }
  ClipStore clips;
  const PreparedSweep sweep(experiment, clips);
  const test::Scratch scratch;
  OutputFile journal(scratch / "journal");
  const std::vector<ffmpeg::Frame> frames = frames_for_ffmpeg();

  int trial = 0;
  const auto ours = [&] { journal.write(json_line(sweep.run(0, trial++).value())); };
  const auto peer = [&] {
    FfmpegScorer scorer;
    auto source = frames.begin();
    decode_with_ffmpeg(encode_with_ffmpeg(frames),
                       [&](AVFrame& decoded) { scorer.score(**source++, decoded); });
    if (scorer.scored() < std::ssize(frames) - 2)
      throw std::runtime_error("FFmpeg scored too few pictures");
  };
  race(state, "pictures", static_cast<double>(frames.size()), ours, peer);
  state.counters["cost_ratio"] = 1 / state.counters["speed_ratio"];
}

BENCHMARK(sweep_run_against_ffmpeg)->Iterations(21)->Unit(benchmark::kMillisecond);

}  // namespace
}  // namespace rainfade::bench
