#include "lab/report/paper_report.hpp"

#include <fmt/format.h>

#include "common/base/text.hpp"
#include "common/program/record.hpp"
#include "embedded/paper_page_files.hpp"
#include "lab/paper/scorecard.hpp"
#include "lab/paper/scorecard_tables.hpp"
#include "lab/report/charts/chart.hpp"
#include "lab/report/charts/paper_charts.hpp"
#include "lab/report/page.hpp"

namespace rainfade {
namespace {

std::string line_json(const v1::ChartSeries& line) {
  std::vector<std::string> points;
  for (const v1::ChartPoint& point : line.points()) {
    const Estimate y{point.y(), point.has_ci95() ? std::optional(point.ci95()) : std::nullopt};
    if (point.has_y()) points.push_back(fmt::format("[{},{}]", json_string(point.x()), y.json()));
  }
  return fmt::format(R"({{"name": {}, "origin": {}, "points": [{}], "commands": {}}})",
                     json_string(line.name()), json_string(line.origin()), join(points, ","),
                     json_list(line.commands(), json_string));
}

std::string figure_json(const v1::Chart& chart) {
  const v1::ChartAxis& y = chart.y();
  return fmt::format(
      R"({{"title": {}, "clip": {}, "xLabel": {}, "quantity": {}, "isDifference": {}, "logarithmic": {}, "isTable": {}, "lines": {}}})"
      "\n",
      json_string(chart.title()), json_string(chart.conditions()),
      json_string(axis_label(chart.x())), Quantity{y.key(), y.name(), y.unit(), y.digits()}.json(),
      chart.is_difference(), y.scale() == kLogarithmicScale, chart.is_table(),
      json_list(chart.series(), line_json));
}

std::string paper_json(const Reproduction& reproduction) {
  const Paper& paper = reproduction.paper();
  const auto clip = [&](const std::string& name) {
    const FoundClip* found = reproduction.clip(name);
    return fmt::format(R"({{"name": {}, "file": {}, "compressed": {}}})", json_string(name),
                       found != nullptr ? json_string(found->path.filename().string()) : "null",
                       found != nullptr && found->compressed);
  };
  const auto experiment = [&](const Paper::Trial& trial) {
    const auto folder = [&](const std::string& name) {
      return trial.by_clip.contains(name) ? json_string(reproduction.folder_name(trial.name, name))
                                          : "null";
    };
    return fmt::format(R"({{"name": {}, "title": {}, "seeds": {}, "folders": {}}})",
                       json_string(trial.name), json_string(trial.title),
                       trial.by_clip.begin()->second.seeds(), json_list(paper.clips, folder));
  };
  const auto row = [&](const Score& one) {
    return json_list(
        std::vector{one.claim->text + note_mark(paper, *one.claim), one.claim->source, one.clip,
                    one.paper_text(), one.our_text(), one.control_text(), one.verdict},
        json_string);
  };
  const auto note = [&](const std::string& name) { return json_string(paper.notes.at(name)); };
  const auto omission = [](const Omission& of) {
    return json_list(std::vector{of.text, of.source, of.why}, json_string);
  };
  return fmt::format(
      R"({{"title": {}, "authors": {}, "note": {}, "clips": {}, "experiments": {}, "scores": {}, "notes": {}, "omissions": {}, "figures": {}}})",
      json_string(paper.title), json_string(paper.authors), json_string(paper.note),
      json_list(paper.clips, clip), json_list(paper.experiments, experiment),
      json_list(score(reproduction), row), json_list(cited_notes(paper), note),
      json_list(paper.omissions, omission), json_list(paper_charts(reproduction), figure_json));
}

}  // namespace

std::string make_paper_report(std::span<const Reproduction> reproductions) {
  return make_page(paper_page_files(), json_list(reproductions, paper_json));
}

}  // namespace rainfade
