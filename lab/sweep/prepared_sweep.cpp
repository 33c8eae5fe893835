#include "lab/sweep/prepared_sweep.hpp"

#include <algorithm>
#include <functional>
#include <set>

#include "common/base/error.hpp"
#include "common/base/log.hpp"
#include "common/base/stop.hpp"
#include "common/settings/load.hpp"
#include "common/settings/stage_rules.hpp"
#include "lab/score/scorer.hpp"
#include "lab/score/surprises.hpp"
#include "lab/sim/simulation.hpp"
#include "lab/sweep/build_name.hpp"
#include "lab/sweep/point.hpp"
#include "lab/sweep/sweep_plan.hpp"
#include "sender/sender.hpp"

namespace rainfade {

PreparedSweep::PreparedSweep(const Experiment& experiment, ClipStore& clips)
    : plan_(plan_of(experiment)) {
  const std::vector<std::string> axes = experiment.axes();
  const std::vector<Given> givens = experiment.points();
  std::map<std::string, std::set<std::size_t>> warned;
  RecordingShelf shelf;
  for (const Given& given : givens) try {
      auto [settings, warnings] = load_settings(shelf.serving(request_for(given)));
      settings.clear_reverse();
      Recordings recordings = shelf.load(settings);
      std::ranges::move(recordings.warnings(settings), std::back_inserter(warnings));
      for (const std::string& warning : warnings) warned[warning].insert(points_.size());
      points_.push_back({std::move(settings), std::move(recordings), std::move(warnings)});
    } catch (const InputError& error) {
      refuse_at(axes.empty() ? "" : "at " + describe(given, axes), error.what());
    }
  // Decoding takes longest, so it waits until nothing else can be wrong.
  // The codec with the lowest limit goes first, so that a size which is advised suits them all.
  std::vector<std::reference_wrapper<Point>> by_limit(points_.begin(), points_.end());
  std::ranges::stable_sort(by_limit, {}, [](const Point& point) {
    return traits_of(point.settings).largest_picture.area();
  });
  for (Point& point : by_limit) {
    point.clip = &clips.clip_for(point.settings);
    Sender::check(point.settings, point.clip->format);
    if (plan_.vmaf()) Vmaf::check_size(point.clip->format.size);
  }
  std::vector<const StoredClip*> clip_of_point;
  std::ranges::transform(points_, std::back_inserter(clip_of_point), &Point::clip);
  const std::vector<int> stills = add_points(plan_, givens, clip_of_point);
  for (std::size_t index = 0; index < points_.size(); ++index)
    points_[index].stills = stills[index];
  for (const auto& [warning, points] : warned) {
    if (points.size() == points_.size()) log::warning(warning);
  }
}

std::optional<v1::SweepRun> PreparedSweep::run(int point, int trial) const {
  const Point& of = points_[point];
  const StoredClip& clip = *of.clip;
  const std::set<std::int64_t> stills = still_frames(clip.pictures, trial == 0 ? of.stills : 0);
  v1::SweepRun run;
  Scorer scorer(clip.format, of.settings, plan_.vmaf() ? WithVmaf::kYes : WithVmaf::kNo);
  std::int64_t sent = 0;
  const auto next_picture = [&] {
    return sent < clip.pictures && !stop_requested() ? clip.picture(sent++) : nullptr;
  };
  const auto on_picture = [&](const PictureOutcome& outcome) {
    const v1::FrameRow row = scorer.add(outcome);
    if (stills.contains(row.frame())) {
      (*run.add_stills() = still_of(*outcome.shown.picture, clip.format.colour, row.frame()))
          .set_psnr_y(row.psnr_y());
    }
    if (!plan_.per_picture()) return;
    v1::PictureSeries& series = *run.mutable_pictures();
    series.add_psnr_y(row.psnr_y());
    series.add_bits(8 * (outcome.sent.video_bytes() + outcome.sent.parity_bytes()));
    series.add_damaged(row.damaged());
  };
  Simulation simulation{of.settings, of.recordings, clip.format, next_picture, on_picture};
  simulation.on_interval = [&](const v1::LinkInterval& interval) { scorer.add(interval); };
  simulation.settings.set_seed(plan_.first_seed() + trial);
  scorer.measure_ceiling(simulation.settings, of.recordings, clip.format);
  const Totals totals = simulation.run();
  if (sent < clip.pictures) return std::nullopt;

  run.add_builds(build_name());
  run.set_point(plan_.points(point).fingerprint());
  *run.mutable_summary() =
      scorer.summary(simulation.settings, {"sim", clip.source.display_name(), clip.format, totals});
  for (const auto& [kind, text] : find_surprises(of.settings, run.summary(), scorer, totals)) {
    (*run.mutable_surprises())[std::string(kind)] = text;
  }
  for (const std::string& warning : of.warnings) (*run.mutable_surprises())[warning] = warning;
  return run;
}

}  // namespace rainfade
