#include "lab/results.hpp"

#include <fmt/core.h>

#include "common/base/error.hpp"
#include "common/base/log.hpp"
#include "common/program/record.hpp"
#include "lab/report/report.hpp"

namespace rainfade {
namespace {

/// Results that are not what the settings asked for say so.
void warn_of_surprises(const Settings& settings, const v1::Summary& summary, const Totals& totals) {
  const double seconds = static_cast<double>(summary.frames()) / summary.fps();
  const double kbps = static_cast<double>(summary.video_bytes()) * 8 / 1000 / seconds;
  const double wanted_kbps = settings.codec().bitrate_kbps();
  if (wanted_kbps > 0 && !settings.channel().has_schedule() && seconds >= 3 &&
      kbps > 1.2 * wanted_kbps) {
    log::warning(fmt::format(
        "the video took {:.0f} kbit/s, over codec.bitrate_kbps={}; lower source.size or source.fps",
        kbps, wanted_kbps));
  }
  if (summary.mode() != "joined" && !summary.interrupted() &&
      summary.frames() < settings.source().frames()) {
    log::warning(
        fmt::format("the input ended after {} of source.frames={}; source.loop=true repeats it",
                    summary.frames(), settings.source().frames()));
  }
  if (summary.datagrams_late() > 0) {
    log::warning(fmt::format(
        "{} datagrams came after their play-out time and were not used; raise receiver.latency_ms",
        summary.datagrams_late()));
  }
  if (summary.frames_unplayed() > 0) {
    log::warning(fmt::format(
        "the receiver never heard of the last {} pictures, which are scored as the one before them",
        summary.frames_unplayed()));
  }
  if (totals.dropped_by_hosts > 0) {
    log::warning(fmt::format(
        "{} datagrams were dropped by a host and not by the link's model, and the scores include "
        "that; lower the load, or raise net.core.rmem_max",
        totals.dropped_by_hosts));
  }
  if (totals.channel && totals.channel->datagrams_overdue() > 0) {
    log::warning(
        fmt::format("the channel's host sent {} datagrams on over 20 ms late; lower its load, or "
                    "use `rainfade sim`",
                    totals.channel->datagrams_overdue()));
  }
}

}  // namespace

Results::Results(const RunPlan& plan) : plan_(plan), frames_(plan.folder / kFramesFile) {
  frames_.write(csv_header(v1::FrameRow()));
}

void Results::add(const PictureOutcome& outcome) { frames_.write(csv_row(scorer_.add(outcome))); }

void Results::finish(const Ending& ending) {
  if (scorer_.pictures() == 0) throw RunError("stopped before the first picture");
  v1::Summary summary = scorer_.summary(ending.totals);
  summary.set_format_version(kFormatVersion);
  summary.set_mode(std::string(ending.mode));
  summary.set_input(ending.input);
  summary.set_scheme(plan_.settings.scheme());
  summary.set_seed(plan_.settings.seed());
  summary.set_width(ending.format.size.width);
  summary.set_height(ending.format.size.height);
  summary.set_fps(rounded(ending.format.rate.value()));
  summary.set_interrupted(ending.interrupted);
  OutputFile(plan_.folder / kSummaryFile).write(json_document(summary));

  StoredRun run = load_run(plan_.folder);
  run.source = plan_.stored_source();
  const std::string page = make_report({&run, 1});
  OutputFile(plan_.folder / kReportFile).write(page);

  warn_of_surprises(plan_.settings, summary, ending.totals);
  log::info(fmt::format(
      "{}: {:.2f} dB received of {:.2f} dB sent, {} of {} pictures damaged; see {}",
      summary.scheme(), summary.psnr_y(), summary.psnr_y_sent(), summary.frames_damaged(),
      summary.frames(), (plan_.folder / kReportFile).string()));
}

}  // namespace rainfade
