#include "lab/report/recording_folder.hpp"

#include <algorithm>
#include <array>

#include "common/base/log.hpp"
#include "common/base/text.hpp"
#include "common/program/record.hpp"
#include "lab/report/report.hpp"

namespace rainfade {
namespace {

/// As csv_row(), with empty cells for what only a sender or a receiver of ours could tell.
std::string seen_row(const v1::FrameRow& row) {
  using Row = v1::FrameRow;
  constexpr std::array<int, 4> kAlwaysKnown = {Row::kFrameFieldNumber, Row::kSourceFrameFieldNumber,
                                               Row::kFreshFieldNumber, Row::kFreezeMsFieldNumber};
  std::vector<std::string> cells;
  for (int i = 0; i < Row::descriptor()->field_count(); ++i) {
    const auto* field = Row::descriptor()->field(i);
    const bool is_known =
        field->has_presence() || std::ranges::count(kAlwaysKnown, field->number()) > 0;
    cells.push_back(is_known ? cell_text(row, field) : "");
  }
  return join(cells, ",") + "\n";
}

}  // namespace

RecordingFolder::RecordingFolder(RunPlan plan, const VideoFormat& format)
    : plan_(std::move(plan)), lock_(lock_folder(plan_, FolderWriter::kSimulation)) {
  begin_run(plan_);
  frames_.emplace(plan_.folder / kFramesFile).write(csv_header(v1::FrameRow()));
  received_.emplace(plan_.received_path(), format);
  if (plan_.saves_source()) source_.emplace(plan_.source_path(), format);
}

void RecordingFolder::add(const ScreenTurn& turn, const v1::FrameRow& row) {
  frames_->write(seen_row(row));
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
