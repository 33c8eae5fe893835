#include "lab/report/recording_folder.hpp"

#include "common/base/log.hpp"
#include "common/base/text.hpp"
#include "common/program/record.hpp"
#include "lab/report/report.hpp"

namespace rainfade {

RecordingFolder::RecordingFolder(RunPlan plan, const VideoFormat& format)
    : plan_(std::move(plan)), lock_(lock_folder(plan_, FolderWriter::kSimulation)) {
  begin_run(plan_);
  frames_.emplace(plan_.folder / kFramesFile).write(csv_header(v1::FrameRow()));
  received_.emplace(plan_.received_path(), format);
  if (plan_.saves_source()) source_.emplace(plan_.source_path(), format);
}

void RecordingFolder::add(const ScreenTurn& turn, const v1::FrameRow& row) {
  frames_->write(csv_row(row));
  received_->write(*turn.shown);
  if (source_) source_->write(*turn.source);
}

void RecordingFolder::finish(v1::Summary summary, const std::string& recording) {
  received_->finish();
  if (source_) source_->finish();
  summary.set_mode("score");
  summary.set_input(plan_.source.display_name());
  summary.set_scheme(valid_utf8(recording));
  OutputFile(plan_.folder / kSummaryFile).write(json_document(summary));
  const StoredRun run = load_run(plan_.folder);
  const std::string page = make_report({&run, 1});
  OutputFile(plan_.folder / kReportFile).write(page);
  log::info("see " + (plan_.folder / kReportFile).string());
}

}  // namespace rainfade
