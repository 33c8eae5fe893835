#include "lab/report/results.hpp"

#include <fmt/core.h>

#include "common/base/error.hpp"
#include "common/base/log.hpp"
#include "common/program/record.hpp"
#include "common/video/writer.hpp"
#include "lab/report/report.hpp"
#include "lab/score/surprises.hpp"

namespace rainfade {
namespace {

std::string score_text(const v1::Summary& summary) {
  if (!summary.has_psnr_y())
    return fmt::format("not scored, {} pictures late", summary.frames_late());
  if (summary.has_psnr_rgb()) return fmt::format("{:.2f} dB in RGB", summary.psnr_rgb());
  if (!summary.has_psnr_y_sent()) return fmt::format("{:.2f} dB", summary.psnr_y());
  return fmt::format("{:.2f} dB received of {:.2f} dB sent", summary.psnr_y(),
                     summary.psnr_y_sent());
}

std::string freeze_text(const v1::Summary& summary) {
  if (summary.freezes() == 0) return "";
  return fmt::format(", frozen for {:.1f}% of the time and up to {:.0f} ms",
                     summary.freeze_percent(), summary.freeze_ms_max());
}

template <typename Row>
void write_any_rows(const std::vector<Row>& rows, const std::filesystem::path& path) {
  if (rows.empty()) return;
  std::string text = csv_header(Row());
  for (const Row& row : rows) text += csv_row(row);
  OutputFile(path).write(text);
}

}  // namespace

Results::Results(const RunPlan& plan, const VideoFormat& format)
    : plan_(plan), frames_(plan.folder / kFramesFile), scorer_(format, plan.settings, plan.vmaf) {
  frames_.write(csv_header(v1::FrameRow()));
  if (plan.knows_link) scorer_.measure_ceiling(plan.settings, plan.recordings, format);
}

void Results::add(const PictureOutcome& outcome) {
  const v1::FrameRow row = scorer_.add(outcome);
  frames_.write(csv_row(row));
  const double psnr = row.has_psnr_rgb() ? row.psnr_rgb() : row.psnr_y();
  if (plan_.saves_video || !outcome.source || (worst_ && worst_psnr_ <= psnr)) return;
  worst_ = {row.frame(), outcome.source, outcome.shown.picture};
  worst_psnr_ = psnr;
}

void Results::add(const v1::LinkInterval& interval) {
  const std::optional<v1::NetworkRow> row = scorer_.add(interval);
  if (!row) return;
  if (!network_) network_.emplace(plan_.folder / kNetworkFile).write(csv_header(v1::NetworkRow()));
  network_->write(csv_row(*row));
}

v1::Summary Results::finish(const Ending& ending) {
  if (scorer_.pictures() == 0) throw RunError("stopped before the first picture");
  v1::Summary summary = scorer_.summary(plan_.settings, ending);
  write_any_rows(scorer_.flow_rows(), plan_.folder / kFlowsFile);
  write_any_rows(scorer_.paths().totals(), plan_.folder / kPathsFile);
  write_any_rows(scorer_.paths().timeline(), plan_.folder / kPathTimelineFile);
  OutputFile(plan_.folder / kSummaryFile).write(json_document(summary));

  StoredRun run = load_run(plan_.folder);
  run.source = plan_.stored_source();
  if (worst_) worst_->colour = ending.format.colour;
  run.only_picture = worst_;
  const std::string page = make_report({&run, 1});
  OutputFile(plan_.folder / kReportFile).write(page);

  for (const Surprise& surprise : find_surprises(plan_.settings, summary, scorer_, ending.totals))
    log::warning(surprise.text);
  if (plan_.saves_video && !plan_.video) {
    if (const auto note = VideoWriter::colour_warning(plan_.received_path(), ending.format))
      log::info(*note);
  }
  log::info(fmt::format("{}: {}, {} of {} pictures damaged{}; see {}", summary.scheme(),
                        score_text(summary), summary.frames_damaged(), summary.frames(),
                        freeze_text(summary), (plan_.folder / kReportFile).string()));
  return summary;
}

}  // namespace rainfade
