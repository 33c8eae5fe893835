#include "lab/report/charts/sweep_charts.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "common/base/error.hpp"
#include "common/base/text.hpp"
#include "lab/report/charts/chart.hpp"
#include "lab/report/charts/figure_folder.hpp"
#include "lab/sweep/point.hpp"
#include "lab/sweep/slices.hpp"

namespace rainfade {
namespace {

std::size_t measure_index(const Measure& measure) { return &measure - all_measures().data(); }

/// The axis with the most values that is neither compared nor the clip, as on the page.
std::string likeliest_against(const Analysis& analysis) {
  std::vector<std::string> keys(analysis.axes.rbegin(), analysis.axes.rend());
  std::erase(keys, analysis.compare);
  if (keys.empty()) return analysis.compare;
  return std::ranges::max(keys, {}, [&](const std::string& key) {
    return key == "input" ? 0 : levels_of(analysis, key).size();
  });
}

std::string chosen_against(const Analysis& analysis, const SweepChartChoice& choice) {
  if (!choice.against) return likeliest_against(analysis);
  if (std::ranges::count(analysis.axes, *choice.against) > 0) return *choice.against;
  throw InputError(fmt::format(
      "--against '{}' is not swept; {}", choice.against->substr(0, 80),
      analysis.axes.empty() ? "leave it out" : "choose from " + join(analysis.axes, ", ")));
}

std::vector<const Measure*> chosen_measures(const Analysis& analysis,
                                            const SweepChartChoice& choice) {
  std::vector<std::string> known;
  std::vector<const Measure*> chosen;
  for (const Measure& measure : all_measures()) {
    bool is_known = false;
    bool is_nonzero = false;
    for (const Analysis::Row& row : analysis.rows) {
      const std::optional<Estimate>& estimate = row.means[measure_index(measure)];
      is_known |= estimate.has_value();
      is_nonzero |= estimate && estimate->mean != 0;
    }
    if (is_known) known.emplace_back(measure.key);
    if (choice.measures.empty() ? is_nonzero : std::ranges::count(choice.measures, measure.key) > 0)
      chosen.push_back(&measure);
  }
  for (const std::string& key : choice.measures) {
    if (std::ranges::count(known, key) > 0) continue;
    throw InputError(fmt::format("--measure '{}' is not a measure of this sweep; did you mean {}?",
                                 key.substr(0, 80), nearest_word(key, known)));
  }
  return chosen;
}

/// What each value of an axis is called. A file goes without its folders, unless only those tell
/// it apart.
Given short_names(const Analysis& analysis, const std::string& key) {
  const std::vector<std::string> levels = levels_of(analysis, key);
  const auto file_of = [](const std::string& level) { return level.substr(level.rfind('/') + 1); };
  std::set<std::string> files;
  bool is_path = key == "input";
  for (const std::string& level : levels) {
    files.insert(file_of(level));
    is_path |= level.starts_with('/');
  }
  const bool files_tell = is_path && files.size() == levels.size() && !files.contains("");
  Given names;
  for (const std::string& level : levels) names[level] = files_tell ? file_of(level) : level;
  return names;
}

class SweepChartMaker {
 public:
  explicit SweepChartMaker(const Analysis& analysis)
      : analysis_(analysis), compared_(levels_of(analysis, analysis.compare)) {
    for (const std::string& key : analysis.axes) names_[key] = short_names(analysis, key);
  }

  v1::Chart means(const Slice& slice, const std::string& against, const Measure& measure) const {
    v1::Chart chart = begin(slice, std::string(measure.key), std::string(measure.name));
    set_axes(chart, against, measure);
    add_curves(chart, slice, [&](v1::ChartSeries& series, std::size_t row) {
      if (const auto& mean = analysis_.rows[row].means[measure_index(measure)])
        add_point(series, name_at(row, against), *mean);
    });
    return chart;
  }

  v1::Chart differences(const Slice& slice, const std::string& against,
                        const Measure& measure) const {
    const std::string baseline = compared_name(compared_.front());
    v1::Chart chart =
        begin(slice, fmt::format("{} difference", measure.key),
              fmt::format("{}: difference from {}, seed by seed", measure.name, baseline));
    set_axes(chart, against, measure);
    make_difference(chart);
    chart.set_note("Difference from " + baseline);
    add_curves(chart, slice, [&](v1::ChartSeries& series, std::size_t row) {
      if (const auto gain = gain_at(slice, row, measure_index(measure)))
        add_point(series, name_at(row, against), *gain);
    });
    return chart;
  }

  v1::Chart rate_distortion(const Slice& slice, const std::string& along) const {
    const Measure& rate = *rainfade::find_measure("wire_kbps");
    const Measure& psnr = *rainfade::find_measure("psnr_y");
    v1::Chart chart = begin(slice, "rate distortion", "Luma PSNR against the rate on the wire");
    *chart.mutable_x() = quantity_axis(rate);
    *chart.mutable_y() = quantity_axis(psnr);
    chart.set_detail_key(along);
    add_curves(chart, slice, [&](v1::ChartSeries& series, std::size_t row) {
      const auto& x = analysis_.rows[row].means[measure_index(rate)];
      const auto& y = analysis_.rows[row].means[measure_index(psnr)];
      if (x && y) add_point(series, fmt::format("{}", x->mean), *y).set_detail(name_at(row, along));
    });
    return chart;
  }

 private:
  std::string name_at(std::size_t row, const std::string& key) const {
    return key.empty() ? "all runs" : names_.at(key).at(analysis_.rows[row].value(key));
  }

  std::string compared_name(const std::string& level) const {
    const std::string& name = names_.at(analysis_.compare).at(level);
    return analysis_.compare.find('.') == std::string::npos ? name : analysis_.compare + "=" + name;
  }

  v1::Chart begin(const Slice& slice, const std::string& name, const std::string& title) const {
    Given place;
    for (const auto& [key, value] : slice.place) place[key] = names_.at(key).at(value);
    v1::Chart chart;
    chart.set_conditions(describe(place, analysis_.axes));
    chart.set_name(place.empty() ? name : name + " " + chart.conditions());
    chart.set_title(title);
    return chart;
  }

  static void set_axes(v1::Chart& chart, const std::string& against, const Measure& measure) {
    *chart.mutable_x() = setting_axis(against);
    if (against.empty()) chart.mutable_x()->set_key("runs");
    *chart.mutable_y() = quantity_axis(measure);
    // As on the page, these show their size and not only their changes.
    chart.mutable_y()->set_with_zero(measure.key == "freeze_percent" ||
                                     measure.key == "overhead_percent" ||
                                     measure.key == "latency_ms_p50");
  }

  /// A series for each curve, to which `add_row` adds the point of each of its rows.
  template <typename AddRow>
  void add_curves(v1::Chart& chart, const Slice& slice, AddRow add_row) const {
    for (const Slice::Curve& curve : slice.curves) {
      const auto level = std::ranges::find(compared_, curve.level);
      v1::ChartSeries& series = level == compared_.end() ? add_series(chart, "", 0)
                                                         : add_series(chart, compared_name(*level),
                                                                      level - compared_.begin());
      for (const std::size_t row : curve.rows) add_row(series, row);
    }
  }

  /// The row's paired difference from the first compared value, if the two were compared.
  std::optional<Estimate> gain_at(const Slice& slice, std::size_t row, std::size_t measure) const {
    const auto is_baseline = [&](std::size_t other) {
      return analysis_.rows[other].value(analysis_.compare) == compared_.front();
    };
    for (const Analysis::Difference& difference : analysis_.rows[row].differences) {
      if (is_baseline(difference.baseline)) return difference.estimates[measure];
    }
    // Another sweep may have listed the two the other way round.
    const auto curve = std::ranges::find(slice.curves, compared_.front(), &Slice::Curve::level);
    if (is_baseline(row)) return std::nullopt;
    for (const std::size_t other : (curve == slice.curves.end() ? slice.curves[0] : *curve).rows) {
      for (const Analysis::Difference& difference : analysis_.rows[other].differences) {
        const std::optional<Estimate>& reverse = difference.estimates[measure];
        if (difference.baseline == row && reverse && is_baseline(other))
          return Estimate{0 - reverse->mean, reverse->margin};
      }
    }
    return std::nullopt;
  }

  const Analysis& analysis_;
  std::vector<std::string> compared_;   // the values of the compared key
  std::map<std::string, Given> names_;  // by axis, and then by value
};

}  // namespace

std::vector<v1::Chart> sweep_charts(const Analysis& analysis, const SweepChartChoice& choice) {
  const std::string against = chosen_against(analysis, choice);
  const std::vector<const Measure*> measures = chosen_measures(analysis, choice);
  const SweepChartMaker maker(analysis);
  std::vector<v1::Chart> charts;
  const auto keep = [&](v1::Chart chart) {
    if (has_values(chart)) charts.push_back(std::move(chart));
    if (charts.size() <= kMostFigures) return;
    throw InputError(fmt::format(
        "this sweep has over {} figures; choose some with --measure, as in --measure psnr_y",
        kMostFigures));
  };
  for (const Slice& slice : slices_along(analysis, against)) {
    for (const Measure* measure : measures) {
      keep(maker.means(slice, against, *measure));
      if (analysis.compare.empty()) continue;
      v1::Chart chart = maker.differences(slice, against, *measure);
      if (!choice.measures.empty() || has_nonzero_values(chart)) keep(std::move(chart));
    }
  }
  const auto along = rate_axis(analysis);
  if (along && std::ranges::count(measures, find_measure("psnr_y")) > 0) {
    for (const Slice& slice : slices_along(analysis, *along))
      keep(maker.rate_distortion(slice, *along));
  }
  return charts;
}

}  // namespace rainfade
