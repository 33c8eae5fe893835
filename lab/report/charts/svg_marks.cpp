#include "lab/report/charts/svg_marks.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <set>

namespace rainfade::svg {
namespace {

// The three lists have lengths with no common factor, so 280 series in a row all differ.

/// Okabe and Ito's palette, as on the report's pages.
constexpr std::array kColours = {"#d55e00", "#0072b2", "#009e73", "#cc79a7",
                                 "#e69f00", "#56b4e9", "#000000"};

/// Each is a path from the marker's centre.
constexpr std::array kMarkers = {
    "m-1.9 0a1.9 1.9 0 1 0 3.8 0a1.9 1.9 0 1 0-3.8 0z",            // circle
    "m-1.7-1.7h3.4v3.4h-3.4z",                                     // square
    "m0-2.5l2.2 3.8h-4.4z",                                        // triangle
    "m0-2.4l2.1 2.4l-2.1 2.4l-2.1-2.4z",                           // diamond
    "m0 2.5l2.2-3.8h-4.4z",                                        // triangle, down
    "m-.6-2.2h1.2v1.6h1.6v1.2h-1.6v1.6h-1.2v-1.6h-1.6v-1.2h1.6z",  // cross
    "m2.5 0l-3.8 2.2v-4.4z",                                       // triangle, right
    "m-1.9-1.9h3.8l-3.8 3.8h3.8z",                                 // hourglass
};

constexpr std::array kDashes = {"none", "4 1.5", "5 1.2 1.2 1.2", "2.2 1.2", "6 1.2 1 1.2 1 1.2"};

/// A line to hold results against is dotted and has hollow markers, in the colour of its style.
constexpr const char* kReferenceDash = "0.8 1.2";

/// A curve of more marks than this is dense.
constexpr std::size_t kMostMarkers = 20;
constexpr std::size_t kMarkersIfDense = 5;

/// Past this, the turns of a thick line would run together.
constexpr int kMostPointsOfThickLine = 60;

/// Finer than a printer resolves. Of the marks within such a column, only the extremes are drawn.
constexpr double kColumnWidth = 0.1;

const char* colour_of(const v1::ChartSeries& series) {
  return kColours[series.style() % kColours.size()];
}

std::string coordinates(Spot spot) { return fmt::format("{:.2f} {:.2f}", spot.x, spot.y); }

std::string line_element(const v1::ChartSeries& series, const std::string& path) {
  const bool is_result = series.origin().empty();
  const bool is_thin = !is_result || series.points_size() > kMostPointsOfThickLine;
  return fmt::format(
      R"(<path d="{}" fill="none" stroke="{}" stroke-width="{}" stroke-dasharray="{}" stroke-linejoin="round"/>)"
      "\n",
      path, colour_of(series), is_thin ? 0.6 : 0.9,
      is_result ? kDashes[series.style() % kDashes.size()] : kReferenceDash);
}

std::string marker_element(const v1::ChartSeries& series, Spot at) {
  const char* shape = kMarkers[series.style() % kMarkers.size()];
  if (series.origin().empty()) {
    return fmt::format(R"(<path d="M{0}{1}" fill="{2}" stroke="{2}" stroke-width="0.5"/>)"
                       "\n",
                       coordinates(at), shape, colour_of(series));
  }
  // A hollow marker is larger, so that it still shows round a result that agrees with it.
  return fmt::format(
      R"svg(<path transform="translate({}) scale(1.45)" d="M0 0{}" fill="none" stroke="{}" stroke-width="0.35"/>)svg"
      "\n",
      coordinates(at), shape, colour_of(series));
}

bool has_interval(const Mark& mark) {
  return mark.low.x != mark.high.x || mark.low.y != mark.high.y;
}

std::string error_bar(const v1::ChartSeries& series, const Mark& mark) {
  const char* cap = mark.low.x == mark.high.x ? "m-1.5 0h3" : "m0-1.5v3";
  return fmt::format(R"(<path d="M{0}L{1}{2}M{0}{3}" fill="none" stroke="{4}" stroke-width="0.5"/>)"
                     "\n",
                     coordinates(mark.low), coordinates(mark.high), cap, mark.low_is_cut ? "" : cap,
                     colour_of(series));
}

/// The marks from the first up to the next gap.
std::span<const Mark> first_stretch(std::span<const Mark> marks) {
  const auto gap = std::ranges::find(marks.subspan(1), true, &Mark::follows_gap);
  return marks.first(gap - marks.begin());
}

/// A path through a stretch that hides no dip and no peak, however many marks it has.
std::string path_through(std::span<const Mark> marks) {
  std::string path;
  for (auto first = marks.begin(); first != marks.end();) {
    const auto end = std::find_if(first, marks.end(), [&](const Mark& mark) {
      return mark.at.x > first->at.x + kColumnWidth;
    });
    const auto [top, bottom] =
        std::ranges::minmax_element(first, end, {}, [](const Mark& mark) { return mark.at.y; });
    for (const auto& mark : std::set{first, top, bottom, end - 1})
      path.append(path.empty() ? "M" : "L").append(coordinates(mark->at));
    first = end;
  }
  // A mark between two gaps would otherwise not be seen.
  return marks.size() == 1 ? path + "m-0.4 0h0.8" : path;
}

std::string band_element(const v1::ChartSeries& series, std::span<const Mark> marks) {
  std::string path;
  for (const Mark& mark : marks)
    path.append(path.empty() ? "M" : "L").append(coordinates(mark.high));
  for (std::size_t left = marks.size(); left > 0; --left)
    path.append("L").append(coordinates(marks[left - 1].low));
  return fmt::format(R"(<path d="{}z" fill="{}" fill-opacity="0.2"/>)"
                     "\n",
                     path, colour_of(series));
}

}  // namespace

std::string draw_curve(const v1::ChartSeries& series, std::span<const Mark> marks) {
  const bool is_dense = marks.size() > kMostMarkers;
  std::string drawn;
  std::string path;
  for (std::span<const Mark> rest = marks; !rest.empty();) {
    const std::span<const Mark> stretch = first_stretch(rest);
    if (is_dense && std::ranges::any_of(stretch, has_interval))
      drawn += band_element(series, stretch);
    path += path_through(stretch);
    rest = rest.subspan(stretch.size());
  }
  if (!path.empty()) drawn += line_element(series, path);
  if (!is_dense) return drawn + draw_points(series, marks);

  // Each series has its markers at other places, so that they show where lines coincide.
  const std::size_t stride = marks.size() / kMarkersIfDense;
  const std::size_t turn = 3 * std::size_t{series.style()} + (series.origin().empty() ? 1 : 5);
  for (std::size_t index = turn % 8 * stride / 8; index < marks.size(); index += stride)
    drawn += marker_element(series, marks[index].at);
  return drawn;
}

std::string draw_points(const v1::ChartSeries& series, std::span<const Mark> marks) {
  std::string drawn;
  for (const Mark& mark : marks) {
    if (has_interval(mark)) drawn += error_bar(series, mark);
    drawn += marker_element(series, mark.at);
  }
  return drawn;
}

std::string draw_sample(const v1::ChartSeries& series, Spot left, double length) {
  const std::string line =
      length > 0 ? line_element(series, fmt::format("M{}h{}", coordinates(left), length)) : "";
  return line + marker_element(series, {left.x + length / 2, left.y});
}

}  // namespace rainfade::svg
