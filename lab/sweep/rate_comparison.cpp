#include "lab/sweep/rate_comparison.hpp"

#include <algorithm>
#include <cmath>

#include "common/base/text.hpp"
#include "lab/score/figures.hpp"
#include "lab/score/measures.hpp"
#include "lab/sweep/bjontegaard.hpp"
#include "lab/sweep/slices.hpp"

namespace rainfade {
namespace {

/// The rate and the PSNR of every run along one curve.
class CurveRuns {
 public:
  CurveRuns(const Analysis& analysis, const Slice::Curve& curve) {
    const bool is_setting = analysis.compare.find('.') != std::string::npos;
    name_ = is_setting ? analysis.compare + "=" + curve.level : curve.level;
    for (const std::size_t index : curve.rows) {
      const Analysis::Row& row = analysis.rows[index];
      varies_ |= row.varies;
      Runs& runs = points_.emplace_back(Runs{row.sweep->plan.first_seed()});
      for (int trial = 0; trial < row.sweep->plan.seeds(); ++trial) {
        const v1::Summary summary = row.sweep->runs.read(row.point, trial).summary();
        runs.add({rate_kbps(summary, summary.wire_bytes()),
                  summary.has_psnr_y() ? summary.psnr_y() : std::nan("")});
      }
    }
  }

  bool varies() const { return varies_; }
  std::size_t seeds() const { return points_.front().each.size(); }

  /// Whether every point of both curves was run on the same seeds, as within one sweep.
  bool shares_seeds_with(const CurveRuns& other) const {
    const auto has_them = [&](const Runs& runs) {
      return runs.first_seed == points_.front().first_seed && runs.each.size() == seeds();
    };
    return std::ranges::all_of(points_, has_them) && std::ranges::all_of(other.points_, has_them);
  }

  /// The means over all seeds, or over all but the one at `left_out`.
  RateCurve means(std::optional<std::size_t> left_out = std::nullopt) const {
    RateCurve curve{name_, {}};
    for (const Runs& runs : points_) {
      const RatePoint less = left_out ? runs.each[*left_out] : RatePoint{0, 0};
      const auto count = static_cast<double>(runs.each.size() - (left_out ? 1 : 0));
      // Rounded as in means.csv, so that a curve which is flat there is flat here.
      curve.points.push_back({rounded((runs.sum.kbps - less.kbps) / count),
                              rounded((runs.sum.psnr - less.psnr) / count)});
    }
    return curve;
  }

 private:
  struct Runs {
    void add(const RatePoint& run) {
      each.push_back(run);
      sum = {sum.kbps + run.kbps, sum.psnr + run.psnr};
    }

    std::uint32_t first_seed;
    std::vector<RatePoint> each = {};
    RatePoint sum = {0, 0};
  };

  std::string name_;
  bool varies_ = false;
  std::vector<Runs> points_;
};

using GapFinder = GapOrReason (*)(const RateCurve&, const RateCurve&);

/// A delta as far as it is defined, and why it goes no further.
struct DeltaFound {
  std::optional<RateComparison::Delta> delta;
  std::string lack = {};
};

DeltaFound find_delta(GapFinder gap_of, const CurveRuns& baseline, const CurveRuns& test) {
  const GapOrReason whole = gap_of(baseline.means(), test.means());
  if (const auto* reason = std::get_if<std::string>(&whole)) return {std::nullopt, *reason};
  const auto& gap = std::get<CurveGap>(whole);
  RateComparison::Delta delta{
      {rounded(gap.mean) + 0.0, std::nullopt}, rounded(gap.from), rounded(gap.to)};
  if (!baseline.varies() && !test.varies()) return {delta};
  if (!baseline.shares_seeds_with(test))
    return {delta, "no interval, since the sweeps have different seeds"};

  // Tukey's pseudovalues, whose Student's interval is that of the jackknife.
  const auto seeds = static_cast<double>(test.seeds());
  Mean pseudovalues;
  for (std::size_t seed = 0; seed < test.seeds(); ++seed) {
    const GapOrReason rest = gap_of(baseline.means(seed), test.means(seed));
    if (!std::holds_alternative<CurveGap>(rest))
      return {delta, "no interval, since leaving out one seed makes it undefined; add seeds"};
    pseudovalues.add(seeds * gap.mean - (seeds - 1) * std::get<CurveGap>(rest).mean);
  }
  delta.estimate.margin = pseudovalues.estimate().margin;
  delta.estimate.drop_zero_margin();
  return {delta};
}

/// One reason if both deltas have the same, and otherwise each under its name.
std::string note_on(const DeltaFound& rate, const DeltaFound& psnr) {
  if (rate.lack == psnr.lack) return rate.lack;
  std::vector<std::string> parts;
  if (!rate.lack.empty()) parts.push_back("BD-rate: " + rate.lack);
  if (!psnr.lack.empty()) parts.push_back("BD-PSNR: " + psnr.lack);
  return join(parts, "; ");
}

}  // namespace

RateComparisons::RateComparisons(const Analysis& analysis)
    : along(rate_axis(analysis).value_or("")), axes(analysis.axes) {
  if (along.empty() || along == analysis.compare ||
      std::ranges::any_of(analysis.rows, &Analysis::Row::failures))
    return;
  std::erase(axes, along);
  for (const Slice& slice : slices_along(analysis, along)) {
    std::vector<CurveRuns> curves;
    curves.reserve(slice.curves.size());
    for (const Slice::Curve& curve : slice.curves) curves.emplace_back(analysis, curve);
    for (std::size_t test = 1; test < curves.size(); ++test) {
      const std::size_t baselines = curves.size() <= kMostForAllPairs ? test : 1;
      for (std::size_t baseline = 0; baseline < baselines; ++baseline) {
        const DeltaFound rate = find_delta(bd_rate, curves[baseline], curves[test]);
        const DeltaFound psnr = find_delta(bd_psnr, curves[baseline], curves[test]);
        pairs.push_back({slice.curves[test].rows.front(), slice.curves[baseline].rows.front(),
                         rate.delta, psnr.delta, note_on(rate, psnr)});
      }
    }
  }
}

}  // namespace rainfade
