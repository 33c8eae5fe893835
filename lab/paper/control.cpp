#include "lab/paper/control.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "common/settings/load.hpp"
#include "lab/sweep/point.hpp"

namespace rainfade {
namespace {

constexpr const char* kTested = "tested";
constexpr const char* kCompared = "compared";

/// The settings of the first point that `part` picks, with `off`, and without those that `off`
/// leaves with no effect.
Given switched_off(const Experiment& experiment, const Given& part, const Given& off) {
  const std::vector<Given> points = experiment.points();
  Given point = overlaid(
      *std::ranges::find_if(points, [&](const Given& given) { return matches(given, part); }), off);
  point.erase(kVariantKey);
  const Settings settings = load_settings(request_for(point)).settings;
  std::erase_if(point, [&](const auto& entry) {
    return entry.first != kLinkKey && find_setting(entry.first).unmet_condition(settings, {});
  });
  return point;
}

std::vector<Assignment> values_along(const Experiment& experiment, const Reading& reading) {
  std::vector<Assignment> values;
  for (const Given& point : experiment.points()) {
    if (matches(point, reading.of))
      values.push_back({reading.along, point.at(reading.along), reading.place});
  }
  return values;
}

/// What the two points share stays outside the variants, so that --quick can override it.
Experiment control_of(const Experiment& experiment, const Reading& reading, const Given& off) {
  const Given tested = switched_off(experiment, reading.of, off);
  const Given compared = switched_off(experiment, overlaid(reading.of, reading.other), off);
  Experiment control;
  control.per_picture = experiment.per_picture;
  control.vmaf = experiment.vmaf;
  control.set_seeds({"seeds", std::to_string(experiment.seeds()), ""});
  control.set({{"seed", std::to_string(experiment.first_seed()), ""}});
  const auto add = [&](const char* name, const Given& own, const Given& other) {
    std::vector<Assignment> differences;
    for (const auto& [key, value] : own) {
      if (key == reading.along) continue;
      if (matches(other, {{key, value}})) {
        control.set({{key, value, reading.place}});
      } else {
        differences.push_back({key, value, reading.place});
      }
    }
    control.add_variant({"name", name, reading.place}, differences);
  };
  add(kTested, tested, compared);
  if (tested != compared) add(kCompared, compared, tested);
  if (reading.reaches) control.set(values_along(experiment, reading));
  return control;
}

bool has_same_runs(const Paper::Trial& a, const Paper::Trial& b) {
  return std::ranges::equal(a.by_clip, b.by_clip, [](const auto& one, const auto& other) {
    return one.first == other.first && one.second.seeds() == other.second.seeds() &&
           one.second.first_seed() == other.second.first_seed() &&
           one.second.points() == other.second.points();
  });
}

}  // namespace

Reading add_control(Paper& paper, const Claim& claim, const Given& off) {
  Reading reading = claim.reading;
  const Paper::Trial& main =
      *std::ranges::find(paper.experiments, reading.experiment, &Paper::Trial::name);
  Paper::Trial trial{"", fmt::format("The control of: {}", claim.text), {}};
  for (const auto& [clip, target] : claim.targets)
    trial.by_clip[clip] = control_of(main.by_clip.at(clip), reading, off);
  const bool has_two = trial.by_clip.begin()->second.points().back().at(kVariantKey) == kCompared;

  auto found = std::ranges::find_if(
      paper.experiments, [&](const Paper::Trial& other) { return has_same_runs(other, trial); });
  if (found == paper.experiments.end()) {
    // No experiment of the file can have a dot in its name.
    const std::string stem = reading.experiment + ".off";
    const auto earlier = std::ranges::count_if(
        paper.experiments, [&](const Paper::Trial& other) { return other.name.starts_with(stem); });
    trial.name = stem + std::to_string(earlier + 1);
    found = paper.experiments.insert(found, std::move(trial));
  }
  reading.experiment = found->name;
  reading.of = {{kVariantKey, kTested}};
  if (!reading.other.empty()) reading.other = {{kVariantKey, has_two ? kCompared : kTested}};
  return reading;
}

}  // namespace rainfade
