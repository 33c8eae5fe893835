#include "lab/paper/scorecard.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "common/base/text.hpp"

namespace rainfade {
namespace {

int find_point(const Reading& reading, const v1::SweepPlan& plan, const Given& part) {
  for (int point = 0; point < plan.points_size(); ++point) {
    if (matches(plan.points(point).given(), part)) return point;
  }
  refuse_at(reading.place,
            "this picks no point of its experiment; name a variant and each swept value");
}

std::optional<double> value_of(const Reading& reading, const v1::SweepRun& run) {
  if (reading.measure != nullptr) return reading.measure->of(run.summary());
  const int pictures = run.pictures().psnr_y_size();
  const int last = reading.last_picture.value_or(pictures - 1);
  if (last >= pictures || pictures == 0) {
    refuse_at(reading.place,
              fmt::format("this reads picture {}, and '{}' gave only {}; use a longer clip", last,
                          run.summary().input(), pictures));
  }
  double sum = 0;
  for (int picture = reading.first_picture; picture <= last; ++picture)
    sum += reading.picture_measure->of(run.pictures(), picture);
  return sum / (last - reading.first_picture + 1);
}

/// Of one seed, at the point that `part` picks or along the axis through it. Nothing if the measure
/// is missing, or never comes to the level.
std::optional<double> value_at(const Reading& reading, const StoredSweep& sweep, const Given& part,
                               int trial) {
  if (!reading.reaches)
    return value_of(reading, sweep.runs.read(find_point(reading, sweep.plan, part), trial));
  std::map<double, double> short_by;
  for (int point = 0; point < sweep.plan.points_size(); ++point) {
    const auto& given = sweep.plan.points(point).given();
    const auto value =
        matches(given, part) ? value_of(reading, sweep.runs.read(point, trial)) : std::nullopt;
    if (value) short_by[*parse_number<double>(given.at(reading.along))] = *reading.reaches - *value;
  }
  const auto before = std::ranges::adjacent_find(
      short_by, [](const auto& a, const auto& b) { return (a.second > 0) != (b.second > 0); });
  if (before == short_by.end()) return std::nullopt;
  const auto after = std::next(before);
  return std::lerp(before->first, after->first, before->second / (before->second - after->second));
}

std::string with_unit(const std::string& number, const Quantity& quantity) {
  return quantity.unit.empty() ? number : fmt::format("{} {}", number, quantity.unit);
}

std::string text_of(const Measured& measured, const Reading& reading) {
  const Quantity quantity = reading.quantity();
  return measured.estimate ? with_unit(measured.estimate->text(quantity.digits), quantity) : "";
}

Measured measured_from(std::span<const double> values) {
  if (values.empty()) return {};
  Estimate estimate = estimate_of(values);
  estimate.drop_zero_margin();
  return {estimate, values.size()};
}

/// Sets all that the sweeps give.
void judge(Score& score, const Reproduction& reproduction) {
  const Claim& claim = *score.claim;
  const StoredSweep* sweep = reproduction.sweep(claim.reading.experiment, score.clip);
  if (sweep == nullptr) return;
  const std::vector<double> values = values_of(claim.reading, *sweep);
  score.ours = measured_from(values);
  constexpr std::array kRoles = {"", "calibration", "ours", "cause"};
  score.verdict = claim.role == Claim::Role::kCounted
                      ? verdict_on(claim, score.target, values)
                      : kRoles[static_cast<std::size_t>(claim.role)];
  if (!claim.control) return;

  std::vector<double> without =
      values_of(*claim.control, *reproduction.sweep(claim.control->experiment, score.clip));
  score.control = measured_from(without);
  if (score.verdict != "holds" || without.empty()) return;
  // By its mean, so that a noisy control cannot pass for one that fails.
  if (!claim.every_run) without.assign(2, score.control->estimate->mean);
  if (verdict_on(claim, score.target, without) == "holds") score.verdict = "calibration";
}

}  // namespace

std::vector<double> values_of(const Reading& reading, const StoredSweep& sweep) {
  const Given other = overlaid(reading.of, reading.other);
  std::vector<double> values;
  for (int trial = 0; trial < sweep.plan.seeds(); ++trial) {
    const auto value = value_at(reading, sweep, reading.of, trial);
    const auto base = reading.other.empty() ? 0 : value_at(reading, sweep, other, trial);
    if (!value || !base) continue;
    if (reading.relation != Reading::Relation::kOver) {
      values.push_back(*value - *base);
    } else if (*base != 0) {
      values.push_back(100 * (*value / *base - 1));
    }
  }
  return values;
}

std::string_view verdict_on(const Claim& claim, const Claim::Target& target,
                            std::span<const double> values) {
  const auto agrees = [&](double value) { return value >= target.least && value <= target.most; };
  if (values.empty()) return "unclear";
  if (claim.every_run) return std::ranges::all_of(values, agrees) ? "holds" : "differs";
  const auto [mean, margin] = estimate_of(values);
  if (!margin) return "unclear";
  if (agrees(mean - *margin) && agrees(mean + *margin)) return "holds";
  return mean + *margin < target.least || mean - *margin > target.most ? "differs" : "unclear";
}

std::string Score::paper_text() const {
  if (claim->kind == Claim::Kind::kNoTarget) return "";
  const Quantity quantity = claim->reading.quantity();
  const std::string value = with_unit(fmt::format("{}", target.value), quantity);
  const char* runs = claim->every_run ? " in every run" : "";
  if (claim->kind == Claim::Kind::kAbout) {
    return fmt::format("{} (within {:.{}f}){}", value, target.most - target.value, quantity.digits,
                       runs);
  }
  return fmt::format("at {} {}{}", claim->kind == Claim::Kind::kAtLeast ? "least" : "most", value,
                     runs);
}

std::string Score::our_text() const { return text_of(ours, claim->reading); }

std::string Score::control_text() const {
  if (!control) return "";
  return control->estimate ? text_of(*control, claim->reading) : "no figure";
}

std::vector<Score> score(const Reproduction& reproduction) {
  std::vector<Score> scores;
  for (const Claim& claim : reproduction.paper().claims) {
    for (const auto& [clip, target] : claim.targets)
      judge(scores.emplace_back(Score{reproduction.paper().name, &claim, clip, target}),
            reproduction);
  }
  return scores;
}

}  // namespace rainfade
