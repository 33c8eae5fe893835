#include "lab/report/paper_report.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "common/base/text.hpp"
#include "common/program/record.hpp"
#include "embedded/paper_page_files.hpp"
#include "lab/paper/scorecard.hpp"
#include "lab/report/page.hpp"
#include "lab/report/sweep_report.hpp"
#include "lab/score/scorer.hpp"
#include "lab/sweep/analysis.hpp"

namespace rainfade {
namespace {

struct Line {
  std::string name;
  std::string origin = {};                 // of a line that is not measured
  std::vector<std::string> points = {};    // each as JSON
  std::vector<std::string> commands = {};  // for each point, or one for all
};

std::string point_json(const std::string& x, const Estimate& estimate) {
  return fmt::format("[{},{}]", json_string(x), estimate.json());
}

Line& line_named(std::vector<Line>& lines, const std::string& name, const std::string& origin) {
  const auto found = std::ranges::find(lines, name, &Line::name);
  return found != lines.end() ? *found : lines.emplace_back(Line{name, origin});
}

/// Of the picture or the part that is `index` along a figure's axis.
std::string place_name(const Figure& figure, std::size_t index) {
  if (figure.parts.empty()) return std::to_string(index);
  const std::string_view key = figure.parts[index]->key;
  return std::string(key.substr(key.find('.') + 1));
}

std::string x_label_json(const Figure& figure) {
  if (const Measure* across = figure.across)
    return json_string(fmt::format("{} ({})", across->name, across->unit));
  if (!figure.shifts.empty()) return json_string(figure.x_label);
  if (!figure.against.empty()) return axis_label_json(figure.against);
  return json_string(figure.parts.empty() ? "Picture (number)" : figure.x_label);
}

/// Where a point lies along the swept key that a figure is drawn against.
std::string shifted(const Figure& figure, const std::string& clip, const std::string& value) {
  if (!figure.shifts.contains(clip)) return value;
  return fmt::format("{}", rounded(*parse_number<double>(value) + figure.shifts.at(clip)));
}

/// Adds to `line` what one point of the sweep gives, and returns whether it gave anything.
bool add_points(Line& line, const Figure& figure, Reading reading, const StoredSweep& sweep,
                int point, const std::string& clip) {
  const auto add = [&](const std::string& x) {
    const std::vector<double> values = values_of(reading, sweep);
    if (!values.empty()) line.points.push_back(point_json(x, estimate_of(values)));
    return !values.empty();
  };
  if (figure.across != nullptr) {
    Reading across = reading;
    across.measure = figure.across;
    const std::vector<double> places = values_of(across, sweep);
    return !places.empty() &&
           add(fmt::format("{:.{}f}", estimate_of(places).mean, figure.across->digits));
  }
  if (!figure.against.empty()) return add(shifted(figure, clip, reading.of.at(figure.against)));
  for (std::size_t part = 0; part < figure.parts.size(); ++part) {
    reading.measure = figure.parts[part];
    add(place_name(figure, part));
  }
  if (figure.parts.empty()) {
    const auto measure = reading.picture_measure - picture_measures().data();
    for (const Estimates& picture : picture_means(sweep, point))
      line.points.push_back(point_json(place_name(figure, line.points.size()), *picture[measure]));
  }
  return !line.points.empty();
}

/// The lines of one figure on one clip. Points that differ only along its axis share a line.
std::vector<Line> lines_of(const Figure& figure, const std::string& clip,
                           const StoredSweep& sweep) {
  std::vector<Line> lines;
  for (int point = 0; point < sweep.plan.points_size(); ++point) {
    const auto& given = sweep.plan.points(point).given();
    if (!matches(given, figure.reading.of)) continue;
    Reading reading = figure.reading;
    std::vector<std::string> words;
    for (const std::string& key : sweep.plan.axes()) {
      reading.of[key] = given.at(key);
      if (key != figure.against && !figure.reading.of.contains(key))
        words.push_back((key == kVariantKey ? "" : key + "=") + given.at(key));
    }
    if (!reading.other.empty() && matches(given, reading.other)) continue;
    const std::string name = words.empty() ? "ours" : join(words, " ");
    for (const Formula* formula : figure.formulas) {
      const double value = formula->at({given.begin(), given.end()});
      line_named(lines, (words.empty() ? "" : name + ": ") + std::string(formula->label), "formula")
          .points.push_back(
              point_json(shifted(figure, clip, given.at(figure.against)), {value, std::nullopt}));
    }
    Line& line = line_named(lines, name, "");
    if (!add_points(line, figure, reading, sweep, point, clip)) continue;
    line.commands.push_back(fmt::format("{} --seed {} -o repeat", point_command(sweep.plan, point),
                                        sweep.plan.first_seed()));
  }
  for (const auto& [name, values] : figure.published) {
    Line& line = lines.emplace_back(Line{name, "published"});
    for (const double value : values)
      line.points.push_back(
          point_json(place_name(figure, line.points.size()), {value, std::nullopt}));
  }
  return lines;
}

std::string figure_json(const Figure& figure, const std::string& clip, const StoredSweep* sweep) {
  const auto line = [](const Line& of) {
    return fmt::format(R"({{"name": {}, "origin": {}, "points": [{}], "commands": {}}})",
                       json_string(of.name), json_string(of.origin), join(of.points, ","),
                       json_list(of.commands, json_string));
  };
  return fmt::format(
      R"({{"title": {}, "clip": {}, "xLabel": {}, "quantity": {}, "isDifference": {}, "logarithmic": {}, "isTable": {}, "lines": {}}})"
      "\n",
      json_string(figure.title), json_string(clip), x_label_json(figure),
      figure.reading.quantity().json(), !figure.reading.other.empty(), figure.logarithmic,
      figure.as_table,
      json_list(sweep != nullptr ? lines_of(figure, clip, *sweep) : std::vector<Line>(), line));
}

std::string paper_json(const Reproduction& reproduction) {
  const Paper& paper = reproduction.paper();
  std::vector<std::string> figures;
  for (const Figure& figure : paper.figures) {
    for (const std::string& clip : paper.clips_of(figure.reading.experiment)) {
      if ((!figure.clip.empty() && clip != figure.clip) ||
          (!figure.shifts.empty() && !figure.shifts.contains(clip)))
        continue;
      figures.push_back(
          figure_json(figure, clip, reproduction.sweep(figure.reading.experiment, clip)));
    }
  }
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
  const auto row = [](const Score& one) {
    return json_list(std::vector{one.claim->text, one.claim->source, one.clip, one.paper_text(),
                                 one.our_text(), one.verdict},
                     json_string);
  };
  return fmt::format(
      R"({{"title": {}, "authors": {}, "note": {}, "clips": {}, "experiments": {}, "scores": {}, "figures": [{}]}})",
      json_string(paper.title), json_string(paper.authors), json_string(paper.note),
      json_list(paper.clips, clip), json_list(paper.experiments, experiment),
      json_list(score(reproduction), row), join(figures, ","));
}

}  // namespace

std::string make_paper_report(std::span<const Reproduction> reproductions) {
  return make_page(paper_page_files(), json_list(reproductions, paper_json));
}

}  // namespace rainfade
