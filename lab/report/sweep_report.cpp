#include "lab/report/sweep_report.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "common/program/record.hpp"
#include "embedded/sweep_page_files.hpp"
#include "lab/report/charts/chart.hpp"
#include "lab/report/page.hpp"
#include "lab/score/measures.hpp"
#include "lab/sweep/point.hpp"
#include "lab/sweep/rate_comparison.hpp"

namespace rainfade {
namespace {

std::string estimates_json(const Estimates& estimates) {
  return json_list(estimates,
                   [](const auto& estimate) { return estimate ? estimate->json() : "null"; });
}

/// A stored folder must not make the page load anything.
std::string stills_json(const google::protobuf::RepeatedPtrField<v1::SweepStill>& stills) {
  std::vector<v1::SweepStill> held(stills.begin(), stills.end());
  std::erase_if(
      held, [](const v1::SweepStill& still) { return !still.image().starts_with("data:image/"); });
  return json_list(held, json_line);
}

std::string row_json(const Analysis& analysis, const Analysis::Row& row, std::size_t first_clip) {
  const v1::SweepPlan& plan = row.sweep->plan;
  const auto value = [&](const std::string& key) { return json_string(row.value(key)); };
  const auto difference = [](const Analysis::Difference& of) {
    return fmt::format(R"({{"baseline": {}, "means": {}}})", of.baseline,
                       estimates_json(of.estimates));
  };
  return fmt::format(
      R"({{"values": {}, "means": {}, "differences": {}, "command": {}, "firstSeed": {}, "seeds": {}, "worstSeed": {}, "clip": {}, "stills": {}}})"
      "\n",
      json_list(analysis.axes, value), estimates_json(row.means),
      json_list(row.differences, difference), json_string(point_command(plan, row.point)),
      plan.first_seed(), plan.seeds(), row.worst_seed, first_clip + plan.points(row.point).clip(),
      stills_json(row.sweep->runs.read(row.point, 0).stills()));
}

std::string delta_json(const std::optional<RateComparison::Delta>& delta) {
  if (!delta) return "null";
  return fmt::format(R"({{"estimate": {}, "from": {}, "to": {}}})", delta->estimate.json(),
                     delta->from, delta->to);
}

std::string rate_comparisons_json(const RateComparisons& comparisons) {
  const auto pair = [](const RateComparison& of) {
    return fmt::format(R"({{"point": {}, "baseline": {}, "rate": {}, "psnr": {}, "note": {}}})",
                       of.row, of.baseline, delta_json(of.rate_percent), delta_json(of.psnr_db),
                       json_string(of.note));
  };
  return fmt::format(R"({{"along": {}, "pairs": {}}})", json_string(comparisons.along),
                     json_list(comparisons.pairs, pair));
}

/// What every point was given.
std::string common_settings(const Analysis& analysis) {
  const Given& first = analysis.rows.front().given;
  std::vector<std::string> keys;
  for (const auto& entry : first) {
    const auto shares = [&](const Analysis::Row& row) {
      const auto found = row.given.find(entry.first);
      return found != row.given.end() && *found == entry;
    };
    if (std::ranges::all_of(analysis.rows, shares)) keys.push_back(entry.first);
  }
  sort_keys(keys);
  return describe(first, keys);
}

}  // namespace

std::string point_command(const v1::SweepPlan& plan, int point) {
  const v1::SweepPoint& of = plan.points(point);
  return sim_command({of.given().begin(), of.given().end()}, plan.clips(of.clip()).location());
}

std::string make_sweep_report(const Analysis& analysis) {
  std::vector<const v1::SweepClip*> clips;
  std::map<const StoredSweep*, std::size_t> first_clips;
  for (const Analysis::Row& row : analysis.rows) {
    if (!first_clips.emplace(row.sweep, clips.size()).second) continue;
    for (const v1::SweepClip& clip : row.sweep->plan.clips()) clips.push_back(&clip);
  }
  const auto axis = [](const std::string& key) {
    return fmt::format(R"({{"key": {}, "label": {}}})", json_string(key),
                       json_string(axis_label(setting_axis(key))));
  };
  const auto row = [&](const Analysis::Row& of) {
    return row_json(analysis, of, first_clips[of.sweep]);
  };
  return make_page(
      sweep_page_files(),
      fmt::format(
          R"({{"axes": {}, "compare": {}, "common": {}, "warnings": {}, "measures": {}, "points": {}, "bdRates": {}, "sources": {}}})",
          json_list(analysis.axes, axis), json_string(analysis.compare),
          json_string(common_settings(analysis)), json_list(analysis.warnings, json_string),
          json_list(all_measures(), [](const Measure& measure) { return measure.json(); }),
          json_list(analysis.rows, row), rate_comparisons_json(RateComparisons(analysis)),
          json_list(clips, [](const v1::SweepClip* clip) { return stills_json(clip->stills()); })));
}

}  // namespace rainfade
