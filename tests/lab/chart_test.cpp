// A chart's scales, its text, its SVG and CSV, and the names of its files.
#include "lab/report/charts/chart.hpp"

#include <gmock/gmock.h>

#include <cmath>

#include "lab/report/charts/csv.hpp"
#include "lab/report/charts/figure_folder.hpp"
#include "lab/report/charts/svg.hpp"
#include "lab/report/charts/svg_axes.hpp"
#include "lab/report/charts/svg_text.hpp"

namespace rainfade::test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::MatchesRegex;
using testing::Not;

std::vector<std::string> labels_of(const svg::Scale& scale) {
  std::vector<std::string> labels;
  for (const svg::Tick& tick : scale.ticks) {
    if (tick.text.empty()) continue;
    labels.push_back(tick.exponent.empty() ? tick.text : tick.text + "^" + tick.exponent);
  }
  return labels;
}

v1::Chart chart_at(const std::vector<std::string>& places) {
  v1::Chart chart;
  *chart.mutable_x() = setting_axis("channel.ber");
  *chart.mutable_y() = quantity_axis(*find_measure("psnr_y"));
  v1::ChartSeries& series = add_series(chart, "plain", 0);
  for (const std::string& x : places) add_point(series, x, {30.5, 0.25});
  return chart;
}

TEST(Chart, TicksAreRoundAndSayTheirValue) {
  EXPECT_THAT(labels_of(svg::linear_scale({-0.31, 0.42}, 5)),
              ElementsAre("−0.2", "0.0", "0.2", "0.4"));
  EXPECT_THAT(labels_of(svg::linear_scale({1, 2, 3}, 8)), ElementsAre("1", "2", "3"));
  EXPECT_THAT(labels_of(svg::linear_scale({0, 4e-5}, 4)), ElementsAre("0", "2×10^−5", "4×10^−5"));
  EXPECT_THAT(labels_of(svg::logarithmic_scale({1e-5, 1e-3}, 8)),
              ElementsAre("10^−5", "10^−4", "10^−3"));
  EXPECT_THAT(labels_of(svg::logarithmic_scale({60, 90}, 8)), ElementsAre("50", "100"));
}

TEST(Chart, AnyRangeLiesInsideItsScaleWithSomeLabels) {
  for (int power = -12; power <= 12; ++power) {
    for (const double ratio : {1.0, 1.001, 1.3, 4.0, 19.0, 60.0, 99.0, 101.0, 3e3, 1e9}) {
      const std::vector<double> values = {3 * std::pow(10, power), 3 * std::pow(10, power) * ratio};
      for (const svg::Scale& scale :
           {svg::linear_scale(values, 8), svg::logarithmic_scale(values, 8)}) {
        EXPECT_GT(scale.share(values[0]), 0);
        EXPECT_LT(scale.share(values[1]), 1);
        EXPECT_THAT(labels_of(scale).size(), testing::AllOf(testing::Ge(2), testing::Le(9)))
            << values[0] << " to " << values[1];
      }
    }
  }
}

TEST(Chart, TheXAxisSuitsItsValues) {
  EXPECT_FALSE(svg::XAxis(chart_at({"64", "128", "512"}), 8).scale().is_logarithmic);
  EXPECT_NEAR(svg::XAxis(chart_at({"1e-05", "0.0001", "0.001"}), 8).share("0.0001"), 0.5, 1e-9);
  EXPECT_THAT(labels_of(svg::XAxis(chart_at({"0.01", "0", "0.0001"}), 8).scale()),
              ElementsAre("0", "0.0001", "0.01"));
  EXPECT_THAT(svg::XAxis(chart_at({"lte", "5"}), 8).names(), ElementsAre("lte", "5"));
}

TEST(Chart, ALongNameWrapsAndThenLosesItsMiddle) {
  EXPECT_THAT(svg::wrapped("short packets and a code", 7, 60, 3),
              ElementsAre("short packets", "and a code"));
  const auto lines = svg::wrapped("first" + std::string(5000, 'W') + "last", 7, 60, 3);
  ASSERT_EQ(lines.size(), 3);
  EXPECT_THAT(lines.front(), testing::StartsWith("first"));
  EXPECT_THAT(lines.back(), testing::EndsWith("last"));
  for (const std::string& line : lines) EXPECT_LE(svg::text_width(line, 7), 60);
}

TEST(Chart, UsersTextStaysText) {
  v1::Chart chart = chart_at({"=a,b"});
  chart.mutable_series(0)->set_name("@<b>&\x01\xff");
  EXPECT_EQ(chart_csv(chart),
            "series,origin,channel.ber,psnr_y,psnr_y_ci95\n"
            "'@<b>&\x01?,measured,\"'=a,b\",30.5,0.25\n");
  EXPECT_THAT(chart_svg(chart), HasSubstr(">@&lt;b&gt;&amp; ?</text>"));
}

TEST(Chart, ZeroIsLeftOffALogarithmicAxisWithANote) {
  v1::Chart chart = chart_at({"1", "2"});
  chart.mutable_y()->set_scale(kLogarithmicScale);
  EXPECT_THAT(chart_svg(chart), Not(HasSubstr("not drawn")));
  add_point(*chart.mutable_series(0), "3", {0, 1});
  add_point(*chart.mutable_series(0), "4", {1, 5});
  EXPECT_THAT(chart_svg(chart), HasSubstr("zero or less are not drawn"));
  EXPECT_THAT(chart_svg(chart), Not(testing::ContainsRegex("[^a-z](nan|inf)")));
  EXPECT_THAT(chart_csv(chart), HasSubstr("plain,measured,3,0,1\n"));
}

TEST(Chart, ALongRunIsASmallFile) {
  v1::Chart chart = chart_at({});
  for (int frame = 0; frame < 100'000; ++frame)
    add_point(*chart.mutable_series(0), std::to_string(frame), {30.0 + frame % 7, std::nullopt});
  EXPECT_LT(chart_svg(chart).size(), 200'000);
}

TEST(Chart, FileNamesAreSafeAndDiffer) {
  std::vector<v1::Chart> charts;
  for (const std::string name : {"psnr_y snr=-0.5", "psnr_y snr=0.5", "../../Etc/passwd", "日本",
                                 "A b", "a/b", "same", "same"})
    charts.emplace_back().set_name(name);
  charts.emplace_back().set_name(std::string(999, 'x'));
  const std::vector<std::string> names = figure_names(charts);
  EXPECT_THAT(names, ElementsAre("psnr_y-snr-m0p5", "psnr_y-snr-0p5", "etc-passwd", "figure",
                                 MatchesRegex("a-b-[0-9a-f]{8}"), MatchesRegex("a-b-[0-9a-f]{8}"),
                                 "same", "same-2", MatchesRegex("x{120}-[0-9a-f]{8}")));
  std::swap(charts[4], charts[5]);
  EXPECT_EQ(figure_names(charts)[5], names[4]);
}

}  // namespace
}  // namespace rainfade::test
