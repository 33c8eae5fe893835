#include "lab/report/sweep_report.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "common/program/record.hpp"
#include "embedded/sweep_page_files.hpp"
#include "lab/report/charts/chart.hpp"
#include "lab/report/page.hpp"
#include "lab/score/measures.hpp"
#include "lab/sweep/league.hpp"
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

std::string trials_json(const Analysis::Row& row, const v1::SweepRun& first) {
  std::string failure;
  for (int trial = 0; failure.empty() && row.failures > 0; ++trial)
    failure = row.sweep->runs.read(row.point, trial).trial().failure();
  const auto deadline = [](const auto& entry) {
    return fmt::format("[{}, {}]", entry.first, entry.second.front()->json());
  };
  return fmt::format(R"({{"failure": {}, "deadline": {}, "deadlines": {}, "timeline": {}}})",
                     json_string(failure), first.summary().screen().deadline_ms(),
                     json_list(deadline_means(row), deadline), json_line(first.trial().timeline()));
}

std::string league_json(const Analysis& analysis) {
  if (!analysis.is_live()) return "null";
  const auto entry = [](const League::Entry& of) {
    return fmt::format(R"({{"place": {}, "system": {}, "figures": {}, "note": {}}})",
                       json_string(of.place_text()), json_string(of.system),
                       estimates_json(of.figures), json_string(of.note));
  };
  const auto table = [&](const League::Table& of) {
    return fmt::format(R"({{"title": {}, "entries": {}}})", json_string(of.title),
                       json_list(of.entries, entry));
  };
  return fmt::format(R"({{"quantities": {}, "tables": {}}})",
                     json_list(League::quantities(), [](const Quantity& of) { return of.json(); }),
                     json_list(League(analysis).tables, table));
}

std::string row_json(const Analysis& analysis, const Analysis::Row& row, std::size_t first_clip) {
  const v1::SweepPlan& plan = row.sweep->plan;
  const v1::SweepRun first = row.sweep->runs.read(row.point, 0);
  const auto value = [&](const std::string& key) { return json_string(row.value(key)); };
  const auto difference = [](const Analysis::Difference& of) {
    return fmt::format(R"({{"baseline": {}, "means": {}}})", of.baseline,
                       estimates_json(of.estimates));
  };
  return fmt::format(
      R"({{"values": {}, "means": {}, "differences": {}, "command": {}, "firstSeed": {}, "seeds": {}, "worstSeed": {}, "clip": {}, "stills": {}, "trials": {}}})"
      "\n",
      json_list(analysis.axes, value), estimates_json(row.means),
      json_list(row.differences, difference),
      json_string(point_command(plan, row.point, first.trial().setup())), plan.first_seed(),
      plan.seeds(), row.worst_seed, first_clip + plan.points(row.point).clip(),
      stills_json(first.stills()), first.has_trial() ? trials_json(row, first) : "null");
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

std::string point_command(const v1::SweepPlan& plan, int point, const std::string& setup) {
  const v1::SweepPoint& of = plan.points(point);
  Given given(of.given().begin(), of.given().end());
  if (plan.live().searches() && !setup.empty()) given[kSystemKey] = setup;
  return repeat_command(given, plan.clips(of.clip()).location()) +
         (plan.has_live() ? fmt::format(" --lead-in {}", plan.live().lead_in_s()) : "");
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
          R"({{"axes": {}, "compare": {}, "common": {}, "warnings": {}, "measures": {}, "points": {}, "bdRates": {}, "league": {}, "sources": {}}})",
          json_list(analysis.axes, axis), json_string(analysis.compare),
          json_string(common_settings(analysis)), json_list(analysis.warnings, json_string),
          json_list(all_measures(), [](const Measure& measure) { return measure.json(); }),
          json_list(analysis.rows, row), rate_comparisons_json(RateComparisons(analysis)),
          league_json(analysis),
          json_list(clips, [](const v1::SweepClip* clip) { return stills_json(clip->stills()); })));
}

}  // namespace rainfade
