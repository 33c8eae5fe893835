#include "lab/report/charts/paper_charts.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "common/base/text.hpp"
#include "common/program/record.hpp"
#include "lab/paper/scorecard.hpp"
#include "lab/report/charts/chart.hpp"
#include "lab/report/sweep_report.hpp"
#include "lab/score/figures.hpp"
#include "lab/sweep/analysis.hpp"

namespace rainfade {
namespace {

constexpr std::size_t kLargestFiguresFile = 256 << 20;

v1::ChartSeries& line_named(v1::Chart& chart, const std::string& name, const std::string& origin) {
  for (v1::ChartSeries& series : *chart.mutable_series()) {
    if (series.name() == name) return series;
  }
  return add_series(chart, name, 0, origin);
}

/// Of the picture or the part that is `index` along a figure's axis.
std::string place_name(const Figure& figure, std::size_t index) {
  if (figure.parts.empty()) return std::to_string(index);
  const std::string_view key = figure.parts[index]->key;
  return std::string(key.substr(key.find('.') + 1));
}

v1::ChartAxis x_axis_of(const Figure& figure) {
  if (figure.across != nullptr) return quantity_axis(*figure.across);
  if (!figure.shifts.empty())
    return quantity_axis({figure.against + "_shifted", figure.x_label, "", 0});
  if (!figure.against.empty()) return setting_axis(figure.against);
  if (!figure.parts.empty()) return quantity_axis({"part", figure.x_label, "", 0});
  return quantity_axis({"frame", "Picture", "number", 0});
}

/// Where a point lies along the swept key that a figure is drawn against.
std::string shifted(const Figure& figure, const std::string& clip, const std::string& value) {
  if (!figure.shifts.contains(clip)) return value;
  return fmt::format("{}", rounded(*parse_number<double>(value) + figure.shifts.at(clip)));
}

/// Adds to `line` what one point of the sweep gives, and returns whether it gave anything.
bool add_points(v1::ChartSeries& line, const Figure& figure, Reading reading,
                const StoredSweep& sweep, int point, const std::string& clip) {
  const auto add = [&](const std::string& x) {
    const std::vector<double> values = values_of(reading, sweep);
    if (values.empty()) return false;
    v1::ChartPoint& added = add_point(line, x, estimate_of(values));
    if (!figure.against.empty()) added.set_detail(reading.of.at(figure.against));
    return true;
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
      add_point(line, place_name(figure, line.points_size()), *picture[measure]);
  }
  return line.points_size() > 0;
}

/// Adds the lines of one figure on one clip. Points that differ only along its axis share a line.
void add_lines(v1::Chart& chart, const Figure& figure, const std::string& clip,
               const StoredSweep& sweep) {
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
    // An experiment with one variant has no axis for it.
    const bool is_named = given.contains(kVariantKey) && figure.reading.of.empty();
    const std::string name = !words.empty() ? join(words, " ")
                             : is_named     ? given.at(kVariantKey)
                                            : "ours";
    for (const Formula* formula : figure.formulas) {
      const std::string label = (words.empty() ? "" : name + ": ") + std::string(formula->label);
      const std::string& value = given.at(figure.against);
      add_point(line_named(chart, label, "formula"), shifted(figure, clip, value),
                {formula->at({given.begin(), given.end()}), std::nullopt})
          .set_detail(value);
    }
    v1::ChartSeries& line = line_named(chart, name, "");
    if (!add_points(line, figure, reading, sweep, point, clip)) continue;
    line.add_commands(fmt::format("{} --seed {} -o repeat", point_command(sweep.plan, point),
                                  sweep.plan.first_seed()));
  }
  for (const auto& [name, values] : figure.published) {
    v1::ChartSeries& line = add_series(chart, name, 0, "published");
    for (const double value : values)
      add_point(line, place_name(figure, line.points_size()), {value, std::nullopt});
  }
}

v1::Chart figure_chart(const Reproduction& reproduction, const Figure& figure,
                       const std::string& clip) {
  v1::Chart chart;
  chart.set_name(fmt::format("{} {} {}", reproduction.paper().name, figure.title, clip));
  chart.set_title(figure.title);
  chart.set_conditions(clip);
  chart.set_is_table(figure.as_table);
  *chart.mutable_x() = x_axis_of(figure);
  if (chart.x().key() != figure.against)
    chart.set_detail_key(figure.also.empty() ? figure.against : "swept_value");
  *chart.mutable_y() = quantity_axis(figure.reading.quantity());
  if (!figure.parts.empty())
    chart.mutable_y()->set_key(std::string(split(chart.y().key(), '.')[0]));
  if (figure.logarithmic) chart.mutable_y()->set_scale(kLogarithmicScale);
  if (!figure.reading.other.empty()) {
    const bool is_excess = figure.reading.relation == Reading::Relation::kOver;
    make_difference(chart, is_excess ? "_excess_percent" : "_difference");
  }
  if (const StoredSweep* sweep = reproduction.sweep(figure.reading.experiment, clip))
    add_lines(chart, figure, clip, *sweep);
  for (const Figure& more : figure.also) {
    if (const StoredSweep* sweep = reproduction.sweep(more.reading.experiment, clip))
      add_lines(chart, more, clip, *sweep);
  }
  return chart;
}

}  // namespace

std::vector<v1::Chart> paper_charts(const Reproduction& reproduction) {
  const Paper& paper = reproduction.paper();
  std::vector<v1::Chart> charts;
  // By experiment and then by name, so that a line looks the same in each figure of an experiment.
  std::map<std::string, std::map<std::string, std::size_t>> styles;
  for (const Figure& figure : paper.figures) {
    for (const std::string& clip : paper.clips_of(figure.reading.experiment)) {
      if ((!figure.clip.empty() && clip != figure.clip) ||
          (!figure.shifts.empty() && !figure.shifts.contains(clip)))
        continue;
      auto& known = styles[figure.reading.experiment];
      v1::Chart& chart = charts.emplace_back(figure_chart(reproduction, figure, clip));
      if (chart.is_table()) continue;
      for (v1::ChartSeries& series : *chart.mutable_series())
        series.set_style(known.emplace(series.name(), known.size()).first->second);
    }
  }
  return charts;
}

std::string figures_json(std::span<const Reproduction> reproductions) {
  v1::ChartSet set;
  set.set_format_version(kFormatVersion);
  for (const Reproduction& reproduction : reproductions) {
    for (v1::Chart& chart : paper_charts(reproduction)) *set.add_charts() = std::move(chart);
  }
  return json_document(set);
}

std::vector<v1::Chart> load_paper_charts(const std::filesystem::path& folder) {
  const std::filesystem::path path = folder / kFiguresFile;
  v1::ChartSet set;
  parse_json(read_file(path, kLargestFiguresFile), set, path);
  check_format_version(set.format_version(), path);
  std::vector<v1::Chart> charts;
  std::ranges::copy_if(set.charts(), std::back_inserter(charts), has_values);
  return charts;
}

}  // namespace rainfade
