#include "lab/sweep/sweep_plan.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "channel/recordings.hpp"
#include "common/base/error.hpp"
#include "common/base/file_names.hpp"
#include "common/base/inputs.hpp"
#include "common/base/text.hpp"
#include "common/bits/crc.hpp"
#include "common/program/record.hpp"
#include "lab/report/stills.hpp"
#include "lab/score/vmaf.hpp"
#include "lab/sweep/point.hpp"

namespace rainfade {
namespace {

namespace fs = std::filesystem;

/// The pictures that a report holds, which keeps it to some ten megabytes.
constexpr std::int64_t kStillPixels = 30'000'000;
constexpr std::int64_t kMostStillsOfRun = 4;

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

void describe_points(v1::SweepPlan& plan, const std::vector<Given>& givens,
                     const std::vector<const StoredClip*>& clips) {
  Fingerprinter fingerprinter;
  std::set<std::uint64_t> seen;
  std::map<const StoredClip*, int> places;
  for (std::size_t index = 0; index < givens.size(); ++index) {
    const StoredClip& clip = *clips[index];
    if (places.emplace(&clip, plan.clips_size()).second) {
      const ReadOptions& source = clip.source;
      std::string location = source.input == "-" ? "-" : source.display_name();
      if (source.is_repeatable()) location = fs::absolute(source.input).lexically_normal();
      plan.add_clips()->set_location(valid_utf8(portable_name(location)));
    }
    v1::SweepPoint& point = *plan.add_points();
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
std::vector<int> plan_stills(v1::SweepPlan& plan, const std::vector<const StoredClip*>& clips) {
  const auto pixels_of = [](const StoredClip* clip) {
    const Size size = still_size(clip->format.size);
    // Each costs a header too, however small it is.
    return std::max(size.width * size.height, 20'000);
  };
  std::int64_t all = 0;
  for (const StoredClip* clip : clips) all += pixels_of(clip);
  const auto count =
      static_cast<int>(std::clamp<std::int64_t>(kStillPixels / all, 1, kMostStillsOfRun));
  std::vector<int> counts(clips.size());
  std::int64_t left = kStillPixels;
  for (int index = 0; index < std::ssize(clips); ++index) {
    const StoredClip* stored = clips[index];
    if ((left -= count * pixels_of(stored)) < 0) break;
    counts[index] = count;
    v1::SweepClip& clip = *plan.mutable_clips(plan.points(index).clip());
    if (clip.stills_size() > 0) continue;
    for (const std::int64_t frame : still_frames(stored->pictures, count))
      *clip.add_stills() = still_of(*stored->picture(frame), stored->format.colour, frame);
  }
  return counts;
}

}  // namespace

v1::SweepPlan plan_of(const Experiment& experiment) {
  v1::SweepPlan plan;
  plan.set_format_version(kFormatVersion);
  const std::vector<std::string> axes = experiment.axes();
  plan.mutable_axes()->Assign(axes.begin(), axes.end());
  plan.set_compare(experiment.compared_axis());
  plan.set_first_seed(experiment.first_seed());
  plan.set_seeds(experiment.seeds());
  plan.set_per_picture(experiment.per_picture);
  plan.set_vmaf(Vmaf::choose(experiment.vmaf) == WithVmaf::kYes);
  return plan;
}

std::vector<int> add_points(v1::SweepPlan& plan, const std::vector<Given>& givens,
                            const std::vector<const StoredClip*>& clips) {
  describe_points(plan, givens, clips);
  return plan_stills(plan, clips);
}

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

}  // namespace rainfade
