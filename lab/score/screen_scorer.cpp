#include "lab/score/screen_scorer.hpp"

#include "common/program/record.hpp"

namespace rainfade {

ScreenScorer::ScreenScorer(const VideoFormat& format, WithVmaf vmaf)
    : format_(format), quality_(format.size, vmaf), freezes_(format.duration_of(1)) {}

void ScreenScorer::open_with(const Appearance& picture) {
  freezes_.add(picture.at, true);
  age_.open_with(picture.captured);
}

v1::FrameRow ScreenScorer::add(const ScreenTurn& turn) {
  v1::FrameRow row;
  row.set_frame(turns_);
  row.set_source_frame(turns_++);
  row.set_fresh(turn.is_fresh ? 1 : 0);
  stale_ += turn.is_fresh ? 0 : 1;
  quality_.add(*turn.source, *turn.shown, row);

  Duration frozen{};
  std::optional<Time> newest_capture;
  for (const auto& [at, captured] : turn.appearances) {
    frozen = std::max(frozen, freezes_.add(at, true));
    newest_capture = captured;
  }
  if (turn.latency) row.set_latency_ms(latency_ms_.emplace_back(to_milliseconds(*turn.latency)));
  row.set_freeze_ms(to_milliseconds(std::max(frozen, freezes_.add(turn.at, false))));
  if (const auto age = age_.add(turn.at, !turn.appearances.empty(), newest_capture))
    row.set_age_ms(to_milliseconds(*age));
  return row;
}

v1::Summary ScreenScorer::summary() const {
  v1::Summary summary = blank_summary(format_, turns_);
  quality_.write(summary);
  freezes_.write(summary);
  age_.write(summary);
  summary.set_stale_percent(percent_of(stale_, turns_));
  write_latencies(latency_ms_, summary);
  return summary;
}

v1::Summary blank_summary(const VideoFormat& format, std::int64_t pictures) {
  v1::Summary summary;
  summary.set_format_version(kFormatVersion);
  summary.set_frames(pictures);
  summary.set_width(format.size.width);
  summary.set_height(format.size.height);
  summary.set_fps(rounded(format.rate.value()));
  return summary;
}

}  // namespace rainfade
