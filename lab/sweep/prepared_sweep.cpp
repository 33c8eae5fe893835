#include "lab/sweep/prepared_sweep.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <functional>
#include <set>

#include "common/base/error.hpp"
#include "common/base/file_names.hpp"
#include "common/base/inputs.hpp"
#include "common/base/log.hpp"
#include "common/base/stop.hpp"
#include "common/base/text.hpp"
#include "common/bits/crc.hpp"
#include "common/program/record.hpp"
#include "common/settings/load.hpp"
#include "common/settings/stage_rules.hpp"
#include "lab/report/stills.hpp"
#include "lab/score/scorer.hpp"
#include "lab/score/surprises.hpp"
#include "lab/sim/simulation.hpp"
#include "lab/sweep/build_name.hpp"
#include "lab/sweep/point.hpp"
#include "sender/sender.hpp"

namespace rainfade {
namespace {

namespace fs = std::filesystem;

/// The pictures that a report holds, which keeps it to some ten megabytes.
constexpr std::int64_t kStillPixels = 30'000'000;
constexpr std::int64_t kMostStillsOfRun = 4;

/// Evenly spaced, up to the last picture.
std::set<std::int64_t> still_frames(std::int64_t pictures, int count) {
  std::set<std::int64_t> frames;
  for (int i = 1; i <= count; ++i) frames.insert((pictures - 1) * i / count);
  return frames;
}

v1::SweepStill still_of(const Picture& picture, Colour colour, std::int64_t frame) {
  v1::SweepStill still;
  still.set_frame(frame);
  still.set_image(image_url(still_jpeg(picture, colour)));
  return still;
}

/// Names each point by what decides its results, so that a sweep can move between folders and
/// hosts.
class Fingerprinter {
 public:
  std::uint64_t of(const Given& given, const StoredClip& clip) {
    std::uint64_t sum = clip.fingerprint;
    for (auto [key, value] : given) {
      if (key == "input") value = fs::path(clip.source.display_name()).filename();
      if (names_a_file(key, value))
        value = fs::path(value).filename().string() + contents_of(value);
      sum = crc64(sum, fmt::format("{}={}\n", key, value));
    }
    return sum;
  }

 private:
  const std::string& contents_of(const std::string& path) {
    std::string& text = files_[path];
    if (text.empty()) text = std::to_string(crc64(0, read_input(path, Recordings::kLargestFile)));
    return text;
  }

  std::map<std::string, std::string> files_;
};

}  // namespace

PreparedSweep::PreparedSweep(const Experiment& experiment, ClipStore& clips) {
  plan_.set_format_version(kFormatVersion);
  const std::vector<std::string> axes = experiment.axes();
  plan_.mutable_axes()->Assign(axes.begin(), axes.end());
  plan_.set_compare(experiment.compared_axis());
  plan_.set_first_seed(experiment.first_seed());
  plan_.set_seeds(experiment.seeds());
  plan_.set_per_picture(experiment.per_picture);
  plan_.set_vmaf(Vmaf::choose(experiment.vmaf) == WithVmaf::kYes);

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
  describe_points(givens);
  plan_stills();
  for (const auto& [warning, points] : warned) {
    if (points.size() == points_.size()) log::warning(warning);
  }
}

void PreparedSweep::describe_points(const std::vector<Given>& givens) {
  Fingerprinter fingerprinter;
  std::set<std::uint64_t> seen;
  std::map<const StoredClip*, int> places;
  for (std::size_t index = 0; index < givens.size(); ++index) {
    const StoredClip& clip = *points_[index].clip;
    if (places.emplace(&clip, plan_.clips_size()).second) {
      const ReadOptions& source = clip.source;
      std::string location = source.input == "-" ? "-" : source.display_name();
      if (source.is_repeatable()) location = fs::absolute(source.input).lexically_normal();
      plan_.add_clips()->set_location(valid_utf8(portable_name(location)));
    }
    v1::SweepPoint& point = *plan_.add_points();
    point.set_fingerprint(fingerprinter.of(givens[index], clip));
    point.set_clip(places[&clip]);
    for (const auto& [key, value] : givens[index]) {
      (*point.mutable_given())[key] =
          key == "input" ? clip.source.display_name() : valid_utf8(portable_name(value));
    }
    if (!seen.insert(point.fingerprint()).second) {
      throw InputError("two of the files that are swept have the same name and contents; give one");
    }
  }
}

/// Every point has as many as the others, or else the first ones have one each.
void PreparedSweep::plan_stills() {
  const auto pixels_of = [](const Point& point) {
    const Size size = still_size(point.clip->format.size);
    // Each costs a header too, however small it is.
    return std::max(size.width * size.height, 20'000);
  };
  std::int64_t all = 0;
  for (const Point& point : points_) all += pixels_of(point);
  const auto count =
      static_cast<int>(std::clamp<std::int64_t>(kStillPixels / all, 1, kMostStillsOfRun));
  std::int64_t left = kStillPixels;
  for (int index = 0; index < std::ssize(points_); ++index) {
    Point& point = points_[index];
    if ((left -= count * pixels_of(point)) < 0) return;
    point.stills = count;
    v1::SweepClip& clip = *plan_.mutable_clips(plan_.points(index).clip());
    if (clip.stills_size() > 0) continue;
    for (const std::int64_t frame : still_frames(point.clip->pictures, count)) {
      *clip.add_stills() = still_of(*point.clip->picture(frame), point.clip->format.colour, frame);
    }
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
