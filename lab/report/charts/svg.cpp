#include "lab/report/charts/svg.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "lab/report/charts/chart.hpp"
#include "lab/report/charts/svg_axes.hpp"
#include "lab/report/charts/svg_marks.hpp"
#include "lab/report/charts/svg_text.hpp"

namespace rainfade {
namespace svg {
namespace {

// Lengths are in points, which are the drawing's units.
constexpr double kPointsPerMm = 72 / 25.4;
constexpr double kWidthMm = 88;
constexpr double kPageWidth = kWidthMm * kPointsPerMm;
constexpr double kEdge = 2;  // left clear all round
constexpr double kPlotHeight = 128;

constexpr double kLabelSize = 8;  // of the axes' names
constexpr double kTextSize = 7;   // of everything else
constexpr double kLabelLeading = 9.5;
constexpr double kLeading = 8.5;
constexpr double kToBaseline = 2.5;  // from the middle of a line of text
constexpr double kTickLength = 2.5;

constexpr int kMostLabels = 8;
constexpr std::size_t kMostLinesOfName = 3;
constexpr double kWidestRowName = 96;

using Lines = std::vector<std::string>;

double tick_width(const Tick& tick) { return text_width(tick.text + tick.exponent, kTextSize); }

std::string tick_markup(const Tick& tick) {
  if (tick.exponent.empty()) return escaped(tick.text);
  return fmt::format(R"({}<tspan dy="-2.8" font-size="5.5">{}</tspan>)", tick.text, tick.exponent);
}

/// Whether the labels keep apart along an axis of `length` that runs across the page.
bool labels_keep_apart(const Scale& scale, double length) {
  double taken = -kPageWidth;
  for (const Tick& tick : scale.ticks) {
    if (tick.text.empty()) continue;
    const double middle = scale.share(tick.value) * length;
    if (middle - tick_width(tick) / 2 < taken + 3) return false;
    taken = middle + tick_width(tick) / 2;
  }
  return true;
}

double widest_line(const Lines& lines) {
  double widest = 0;
  for (const std::string& line : lines) widest = std::max(widest, text_width(line, kTextSize));
  return widest;
}

/// Lays a chart out from the top down: the plot, the axis under it, the legend and the notes. The
/// page grows to hold them, so nothing covers the data and nothing is cut off.
///
/// Names that are too long to stand side by side go down the left as rows, and the y axis then
/// runs across the page.
class Drawing {
 public:
  explicit Drawing(const v1::Chart& chart)
      : chart_(chart), x_(chart, kMostLabels), y_(y_scale(chart, kMostLabels)) {
    for (const v1::ChartSeries& series : chart.series()) {
      const auto is_shown = [&](const v1::ChartPoint& point) { return fits(y_, point); };
      if (std::ranges::any_of(series.points(), is_shown)) shown_.push_back(&series);
    }
    lay_out();
    draw_axes();
    for (std::size_t index = 0; index < shown_.size(); ++index) draw_series(index);
    draw_legend();
    draw_notes();
  }

  std::string document() const {
    const double height = cursor_ + kEdge;
    return fmt::format(
        R"({0}xmlns="http://www.w3.org/2000/svg" width="{1}mm" height="{2:.2f}mm" viewBox="0 0 {3:.2f} {4:.2f}" font-family="Helvetica, Arial, 'Liberation Sans', sans-serif" font-size="{5}">
<title>{6}</title>
<desc>{7}</desc>
<rect width="{3:.2f}" height="{4:.2f}" fill="#ffffff"/>
{8}</svg>
)",
        kChartSvgStart, kWidthMm, height / kPointsPerMm, kPageWidth, height, kTextSize,
        escaped(chart_.title()), escaped(chart_.conditions()), body_);
  }

 private:
  double width() const { return right_ - left_; }
  double height() const { return bottom_ - top_; }
  const Scale& bottom_scale() const { return has_rows_ ? y_ : x_.scale(); }
  std::string y_label() const {
    return (chart_.is_difference() ? "Δ " : "") + axis_label(chart_.y());
  }

  /// Sets the frame's left edge, which leaves room for the name of that side and for its labels.
  void set_side(const std::string& label, double widest_label) {
    side_label_ = wrapped(label, kLabelSize, height(), kMostLinesOfName);
    left_ = kEdge + kLabelLeading * std::ssize(side_label_) + 2 + widest_label + kTickLength + 2;
  }

  void lay_out() {
    double widest = 0;
    for (const Tick& tick : y_.ticks) widest = std::max(widest, tick_width(tick));
    set_side(y_label(), widest);
    has_rows_ = std::ranges::any_of(x_.names(), [&](const std::string& name) {
      return text_width(name, kTextSize) + 3 > width() / std::ssize(x_.names());
    });
    if (has_rows_) lay_out_rows();

    for (int most = kMostLabels - 1; most >= 3 && !labels_keep_apart(bottom_scale(), width());
         --most) {
      if (has_rows_) y_ = y_scale(chart_, most);
      if (!has_rows_) x_ = XAxis(chart_, most);
    }
    // The last label may reach past the frame, but not past the page.
    for (const Tick& tick : bottom_scale().ticks) {
      const double share = bottom_scale().share(tick.value);
      if (share > 0.5)
        right_ =
            std::min(right_, left_ + (kPageWidth - kEdge - tick_width(tick) / 2 - left_) / share);
    }
  }

  void lay_out_rows() {
    double widest = 0;
    double row_height = std::min(4.0 * std::ssize(shown_), 40.0);
    for (const std::string& name : x_.names()) {
      const Lines lines = wrapped(name, kTextSize, kWidestRowName, kMostLinesOfName);
      widest = std::max(widest, widest_line(lines));
      row_height = std::max(row_height, kLeading * std::ssize(lines));
    }
    bottom_ = top_ + std::max((row_height + 6) * std::ssize(x_.names()), kPlotHeight / 2);
    set_side(axis_label(chart_.x()), widest);
  }

  /// `markup` is already escaped.
  void add_text(Spot at, std::string_view anchor, const std::string& markup,
                double size = kTextSize) {
    body_ += fmt::format(R"(<text x="{:.2f}" y="{:.2f}" text-anchor="{}" font-size="{}">{}</text>)"
                         "\n",
                         at.x, at.y, anchor, size, markup);
  }

  void add_rule(Spot from, Spot to, std::string_view colour, double thickness) {
    body_ += fmt::format(R"(<path d="M{:.2f} {:.2f}L{:.2f} {:.2f}" stroke="{}" stroke-width="{}"/>)"
                         "\n",
                         from.x, from.y, to.x, to.y, colour, thickness);
  }

  /// A faint rule across the plot at a labelled tick. That at zero is darker on a chart of
  /// differences.
  void add_grid_line(const Scale& scale, const Tick& tick, Spot from, Spot to) {
    const bool is_baseline = &scale == &y_ && tick.value == 0 && chart_.is_difference();
    add_rule(from, to, is_baseline ? "#666666" : "#dddddd", is_baseline ? 0.5 : 0.3);
  }

  void draw_bottom_ticks() {
    for (const Tick& tick : bottom_scale().ticks) {
      const double x = left_ + bottom_scale().share(tick.value) * width();
      add_rule({x, bottom_}, {x, bottom_ + kTickLength / (tick.text.empty() ? 2 : 1)}, "#000000",
               0.5);
      if (tick.text.empty()) continue;
      add_grid_line(bottom_scale(), tick, {x, top_}, {x, bottom_});
      add_text({x, bottom_ + 11}, "middle", tick_markup(tick));
    }
  }

  void draw_side_ticks() {
    for (const Tick& tick : y_.ticks) {
      const double y = bottom_ - y_.share(tick.value) * height();
      add_rule({left_, y}, {left_ - kTickLength / (tick.text.empty() ? 2 : 1), y}, "#000000", 0.5);
      if (tick.text.empty()) continue;
      add_grid_line(y_, tick, {left_, y}, {right_, y});
      add_text({left_ - kTickLength - 2, y + kToBaseline}, "end", tick_markup(tick));
    }
  }

  void draw_names() {
    for (const std::string& name : x_.names()) {
      if (!has_rows_) {
        const double x = left_ + x_.share(name) * width();
        add_rule({x, bottom_}, {x, bottom_ + kTickLength}, "#000000", 0.5);
        add_text({x, bottom_ + 11}, "middle", escaped(name));
        continue;
      }
      double y = top_ + x_.share(name) * height();
      // A rule under each row shows which name a marker belongs to.
      const double under = y + height() / std::ssize(x_.names()) / 2;
      add_rule({left_, under}, {right_, under}, "#aaaaaa", 0.3);
      const Lines lines = wrapped(name, kTextSize, kWidestRowName, kMostLinesOfName);
      y += kToBaseline - kLeading * (std::ssize(lines) + 1) / 2;
      for (const std::string& line : lines)
        add_text({left_ - kTickLength - 2, y += kLeading}, "end", escaped(line));
    }
  }

  void draw_axes() {
    draw_bottom_ticks();
    if (!has_rows_) draw_side_ticks();
    draw_names();
    body_ += fmt::format(
        R"(<rect x="{:.2f}" y="{:.2f}" width="{:.2f}" height="{:.2f}" fill="none" stroke="#000000" stroke-width="0.5"/>)"
        "\n<g transform=\"rotate(-90)\">\n",
        left_, top_, width(), height());
    double from_left = kEdge - 2.5;
    for (const std::string& line : side_label_)
      add_text({-(top_ + bottom_) / 2, from_left += kLabelLeading}, "middle", escaped(line),
               kLabelSize);
    body_ += "</g>\n";

    cursor_ = bottom_ + 12.5;
    const std::string label = has_rows_ ? y_label() : axis_label(chart_.x());
    for (const std::string& line : wrapped(label, kLabelSize, width(), kMostLinesOfName))
      add_text({left_ + width() / 2, cursor_ += kLabelLeading}, "middle", escaped(line),
               kLabelSize);
    cursor_ += 2;
  }

  void draw_series(std::size_t index) {
    const v1::ChartSeries& series = *shown_[index];
    // Series stand side by side at a name. A number's place must be true.
    double shift = 0;
    if (!x_.names().empty()) {
      const double room = (has_rows_ ? height() : width()) / std::ssize(x_.names());
      shift = (static_cast<double>(index) - (std::ssize(shown_) - 1) / 2.0) *
              std::min(6.0, 0.7 * room / std::ssize(shown_));
    }
    std::vector<std::pair<double, const v1::ChartPoint*>> points;
    for (const v1::ChartPoint& point : series.points())
      points.emplace_back(x_.share(point.x()), &point);
    std::ranges::stable_sort(points, {}, [](const auto& entry) { return entry.first; });

    const auto spot = [&](double along, double value) {
      return has_rows_
                 ? Spot{left_ + y_.share(value) * width(), top_ + along * height() + shift}
                 : Spot{left_ + along * width() + shift, bottom_ - y_.share(value) * height()};
    };
    std::vector<Mark> marks;
    bool follows_gap = false;
    for (const auto& [along, point] : points) {
      if (fits(y_, *point)) {
        const double low = point->y() - margin_of(*point);
        marks.push_back({spot(along, point->y()), spot(along, low),
                         spot(along, point->y() + margin_of(*point)), low < y_.low, follows_gap});
      }
      follows_gap = !fits(y_, *point);
    }
    body_ += "<g class=\"series\">\n";
    body_ += x_.names().empty() ? draw_curve(series, marks) : draw_points(series, marks);
    body_ += "</g>\n";
  }

  /// In as many columns as fit, centred under the plot as far as the page allows.
  void draw_legend() {
    constexpr double kGap = 7;
    const double sample = x_.names().empty() ? 20 : 0;
    const double indent = std::max(sample + 3, 5.0);
    const double room = kPageWidth - 4 * kEdge;
    std::vector<std::pair<const v1::ChartSeries*, Lines>> keys;
    double column = 0;
    for (const v1::ChartSeries* series : shown_) {
      const std::string name =
          series->origin().empty() ? series->name() : series->name() + ", " + series->origin();
      if (name.empty()) continue;
      keys.emplace_back(series, wrapped(name, kTextSize, room - indent, kMostLinesOfName));
      column = std::max(column, indent + widest_line(keys.back().second) + kGap);
    }
    if (keys.empty()) return;
    const std::size_t fitting = std::max<std::size_t>((room + kGap) / column, 1);
    const std::size_t rows = (keys.size() + fitting - 1) / fitting;
    const std::size_t columns = (keys.size() + rows - 1) / rows;
    const double used = column * static_cast<double>(columns) - kGap;
    const double start =
        std::max(2 * kEdge, std::min(left_ + (width() - used) / 2, kPageWidth - 2 * kEdge - used));

    const double top = cursor_ + 2;
    double y = top;
    for (std::size_t index = 0; index < keys.size(); ++index) {
      const std::size_t columns_before = index / rows;
      const double x = start + column * static_cast<double>(columns_before);
      if (index % rows == 0) y = top;
      body_ += draw_sample(*keys[index].first, {x, y + kLeading - kToBaseline}, sample);
      for (const std::string& line : keys[index].second)
        add_text({x + indent, y += kLeading}, "start", escaped(line));
      cursor_ = std::max(cursor_, y + 2);
    }
  }

  void draw_notes() {
    Lines notes = {chart_.note()};
    const auto is_left_out = [&](const v1::ChartPoint& point) {
      return point.has_y() && !fits(y_, point);
    };
    const auto has_left_out = [&](const v1::ChartSeries& series) {
      return std::ranges::any_of(series.points(), is_left_out);
    };
    if (y_.is_logarithmic && std::ranges::any_of(chart_.series(), has_left_out))
      notes.emplace_back("Values of zero or less are not drawn.");
    for (const std::string& note : notes) {
      for (const std::string& line : wrapped(note, kTextSize, width(), kMostLinesOfName)) {
        add_text({left_ + width() / 2, cursor_ + kLeading - 1}, "middle", escaped(line));
        cursor_ += kLeading + 1;
      }
    }
  }

  const v1::Chart& chart_;
  XAxis x_;
  Scale y_;
  std::vector<const v1::ChartSeries*> shown_;  // those with a point to draw
  bool has_rows_ = false;
  Lines side_label_;

  // The plot's frame.
  double left_ = 0;
  double right_ = kPageWidth - kEdge;
  double top_ = 2 * kEdge;
  double bottom_ = 2 * kEdge + kPlotHeight;

  double cursor_ = 0;  // how far down the page is filled
  std::string body_;
};

}  // namespace
}  // namespace svg

std::string chart_svg(const v1::Chart& chart) { return svg::Drawing(chart).document(); }

}  // namespace rainfade
