#include "lab/report/sweep_report.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "common/program/record.hpp"
#include "embedded/sweep_page_files.hpp"
#include "lab/report/page.hpp"
#include "lab/score/measures.hpp"
#include "lab/sweep/point.hpp"

namespace rainfade {
namespace {

/// A key's unit, by how it ends.
constexpr std::array<std::pair<std::string_view, std::string_view>, 23> kUnits = {{
    {"_ms", "ms"},
    {"_kbps", "kbit/s"},
    {"_db", "dB"},
    {"_hz", "Hz"},
    {"_bytes", "bytes"},
    {"_bits", "bits"},
    {"fps", "pictures/s"},
    {".mtu", "bytes"},
    {".frames", "pictures"},
    {".intra_period", "pictures"},
    {".references", "pictures"},
    {".quant", "quantiser index"},
    {".ber", "errors per bit"},
    {".byte_error_rate", "errors per byte"},
    {".ber_burst", "bits"},
    {".burst", "datagrams"},
    {"back_channel.loss", "share of messages"},
    {".loss", "share of datagrams"},
    {".reorder", "share of datagrams"},
    {".duplicate", "share of datagrams"},
    {".symbol_rate", "symbols/s"},
    {"fec.rate", "data bits per bit sent"},
    {"size", "pixels"},
}};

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
  const auto value = [&](const std::string& key) {
    return json_string(row.given.contains(key) ? row.given.at(key) : "default");
  };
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

std::string axis_label_json(const std::string& key) {
  const auto* unit =
      std::ranges::find_if(kUnits, [&](const auto& entry) { return key.ends_with(entry.first); });
  return json_string(unit == kUnits.end() ? key : fmt::format("{} ({})", key, unit->second));
}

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
    return fmt::format(R"({{"key": {}, "label": {}}})", json_string(key), axis_label_json(key));
  };
  const auto row = [&](const Analysis::Row& of) {
    return row_json(analysis, of, first_clips[of.sweep]);
  };
  return make_page(
      sweep_page_files(),
      fmt::format(
          R"({{"axes": {}, "compare": {}, "common": {}, "warnings": {}, "measures": {}, "points": {}, "sources": {}}})",
          json_list(analysis.axes, axis), json_string(analysis.compare),
          json_string(common_settings(analysis)), json_list(analysis.warnings, json_string),
          json_list(all_measures(), [](const Measure& measure) { return measure.json(); }),
          json_list(analysis.rows, row),
          json_list(clips, [](const v1::SweepClip* clip) { return stills_json(clip->stills()); })));
}

}  // namespace rainfade
