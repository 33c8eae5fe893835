#include "lab/sweep/analysis.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "common/base/text.hpp"
#include "lab/score/condition.hpp"
#include "lab/score/figures.hpp"
#include "lab/score/measures.hpp"
#include "lab/sweep/point.hpp"

namespace rainfade {
namespace {

using Row = Analysis::Row;
using Keys = std::vector<std::string>;

constexpr const char* kSweepKey = "sweep";

Keys values_of(const Row& row, const Keys& keys) {
  Keys values;
  for (const std::string& key : keys) {
    values.push_back(row.given.contains(key) ? row.given.at(key) : "");
  }
  return values;
}

/// The axes of each sweep, and each key that is the same throughout every one but not in all.
Keys find_axes(const std::vector<Row>& rows) {
  std::set<std::string> swept;
  std::set<std::string> given;
  for (const Row& row : rows) {
    swept.insert(row.sweep->plan.axes().begin(), row.sweep->plan.axes().end());
    for (const auto& [key, value] : row.given) given.insert(key);
  }
  for (const std::string& key : given) {
    bool within = false;
    bool between = false;
    for (std::size_t i = 1; i < rows.size(); ++i) {
      (rows[i].sweep == rows[i - 1].sweep ? within : between) |=
          values_of(rows[i], {key}) != values_of(rows[i - 1], {key});
    }
    if (between && !within) swept.insert(key);
  }
  Keys axes(swept.begin(), swept.end());
  sort_keys(axes);
  return axes;
}

bool tells_apart(const Keys& axes, const std::vector<Row>& rows) {
  std::set<Keys> seen;
  return std::ranges::all_of(
      rows, [&](const Row& row) { return seen.insert(values_of(row, axes)).second; });
}

Estimates estimates_of(const std::vector<Mean>& means) {
  Estimates estimates;
  for (const Mean& mean : means) {
    estimates.push_back(mean.count() > 0 ? std::optional(mean.estimate()) : std::nullopt);
  }
  return estimates;
}

Estimates without_intervals(Estimates estimates) {
  for (std::optional<Estimate>& estimate : estimates) {
    if (estimate) estimate->drop_zero_margin();
  }
  return estimates;
}

/// Jitter alone moves the times a little, and nothing else.
std::string apart_from_seed(v1::Summary summary) {
  summary.clear_latency_ms_p50();
  summary.clear_latency_ms_p99();
  summary.clear_age_ms_p50();
  summary.clear_age_ms_p95();
  summary.clear_seed();
  summary.clear_input();
  return summary.SerializeAsString();
}

/// Of each measure, or of its difference from a baseline.
class Means {
 public:
  void add(const v1::Summary& summary, const v1::Summary* baseline = nullptr) {
    for (std::size_t i = 0; i < means_.size(); ++i) {
      const Measure& measure = all_measures()[i];
      const auto value = measure.of(summary);
      const auto other = baseline == nullptr ? 0 : measure.of(*baseline);
      if (!value || !other) continue;
      const bool is_pooled = measure.kind == Measure::kPooled;
      means_[i].add(is_pooled ? error_of_psnr(*value) : *value - *other);
      if (is_pooled && baseline != nullptr) baselines_errors_[i].add(error_of_psnr(*other));
    }
  }

  std::int64_t count() const { return means_.front().count(); }

  /// Copies of one run say nothing of how far the mean can be trusted. Nor has a pooled error an
  /// interval, since one rare run may make up all of it.
  Estimates estimates(bool runs_vary) const {
    Estimates all = runs_vary ? estimates_of(means_) : without_intervals(estimates_of(means_));
    for (std::size_t i = 0; i < all.size(); ++i) {
      if (!all[i] || all_measures()[i].kind != Measure::kPooled) continue;
      all[i] = {rounded(psnr_of_error(means_[i].exact())), std::nullopt};
      if (baselines_errors_.contains(i))
        all[i]->mean = rounded(all[i]->mean - psnr_of_error(baselines_errors_.at(i).exact())) + 0.0;
    }
    return all;
  }

 private:
  std::vector<Mean> means_{all_measures().size()};
  std::map<std::size_t, Mean> baselines_errors_;  // of the pooled measures
};

/// Goes through a group seed by seed, so that it holds one run of each member at a time.
class GroupReader {
 public:
  struct Surprises {
    std::int64_t runs = 0;
    std::string first;
  };

  explicit GroupReader(Analysis& analysis) : analysis_(analysis) {}

  void read(const std::vector<std::size_t>& group) {
    std::vector<Member> members(group.size());
    for (std::size_t i = 0; i < group.size(); ++i) {
      members[i].row = &analysis_.rows[group[i]];
      members[i].differences.resize(group.size() <= kMostForAllPairs ? i
                                                                     : std::min<std::size_t>(i, 1));
    }
    for (auto seed = next_seed(members, -1); seed; seed = next_seed(members, *seed)) {
      for (Member& member : members) {
        load(member, *seed);
        for (std::size_t i = 0; member.summary && i < member.differences.size(); ++i) {
          if (members[i].summary) member.differences[i].add(*member.summary, &*members[i].summary);
        }
      }
    }
    for (const Member& member : members) {
      const bool has_failed = member.row->failures > 0;
      member.row->means = (has_failed ? Means() : member.means).estimates(member.row->varies);
      for (std::size_t i = 0; i < member.differences.size(); ++i) {
        const Means& means = member.differences[i];
        const bool either_varies = member.row->varies || members[i].row->varies;
        if (means.count() > 0 && !has_failed && members[i].row->failures == 0)
          member.row->differences.push_back(
              {group[i], means.count(), means.estimates(either_varies)});
      }
    }
  }

  const std::map<std::string, Surprises>& surprises() const { return surprises_; }

 private:
  struct Member {
    Row* row = nullptr;
    Means means;
    std::vector<Means> differences;
    std::optional<v1::Summary> summary;  // of the present seed
    std::optional<double> worst;
    std::string first_run;
  };

  static std::optional<std::int64_t> next_seed(const std::vector<Member>& members,
                                               std::int64_t after) {
    std::optional<std::int64_t> least;
    for (const Member& member : members) {
      const v1::SweepPlan& plan = member.row->sweep->plan;
      const std::int64_t next = std::max<std::int64_t>(after + 1, plan.first_seed());
      if (next - plan.first_seed() < plan.seeds()) least = std::min(next, least.value_or(next));
    }
    return least;
  }

  void load(Member& member, std::int64_t seed) {
    Row& row = *member.row;
    const std::int64_t trial = seed - row.sweep->plan.first_seed();
    member.summary.reset();
    if (trial < 0 || trial >= row.sweep->plan.seeds()) return;
    const v1::SweepRun run = row.sweep->runs.read(row.point, static_cast<int>(trial));
    member.means.add(member.summary.emplace(run.summary()));
    const std::string outcome = apart_from_seed(run.summary());
    if (trial == 0) member.first_run = outcome;
    row.varies |= outcome != member.first_run;
    if (!member.worst || run.summary().psnr_y() < *member.worst) {
      member.worst = run.summary().psnr_y();
      row.worst_seed = run.summary().seed();
    }
    std::map<std::string, std::string> surprises(run.surprises().begin(), run.surprises().end());
    if (const std::string& failure = run.trial().failure(); !failure.empty()) {
      ++row.failures;
      const std::vector<std::string_view> lines = split(failure, '\n');
      surprises["failure"] = "the trial failed: " + join(Keys(lines.begin(), lines.end()), " | ");
    }
    for (const auto& [general_kind, text] : surprises) {
      // What a live system does is told of each, and what is wrong with the settings only once.
      const std::string kind =
          general_kind + (run.has_trial() && general_kind != text ? row.value(kSystemKey) : "");
      if (surprises_[kind].runs++ > 0) continue;
      const std::string place = describe(row.given, analysis_.axes);
      surprises_[kind].first =
          fmt::format("{}{}seed={}: {}", place, place.empty() ? "" : " ", seed, text);
    }
  }

  Analysis& analysis_;
  std::map<std::string, Surprises> surprises_;
};

std::optional<std::string> sameness_warning(const std::vector<Row>& rows, const Keys& axes) {
  const auto is_copied = [](const Row& row) {
    return !row.varies && row.sweep->plan.seeds() > 1 && row.failures == 0;
  };
  const auto count = std::ranges::count_if(rows, is_copied);
  if (count == 0) return std::nullopt;
  const std::string where =
      count == std::ssize(rows)
          ? ""
          : fmt::format(" in {} of {} combinations, such as {}", count, rows.size(),
                        describe(std::ranges::find_if(rows, is_copied)->given, axes));
  return fmt::format(
      "every seed gave the same run{}, so there is no interval; nothing in it is random, or chance "
      "struck too seldom to be seen. On a trace or a recording, add channel.start_ms=random",
      where);
}

}  // namespace

Analysis::Analysis(std::span<const StoredSweep> sweeps) : compare(sweeps.front().plan.compare()) {
  for (const StoredSweep& sweep : sweeps) {
    for (int point = 0; point < sweep.plan.points_size(); ++point) {
      const auto& given = sweep.plan.points(point).given();
      rows.push_back({&sweep, point, {given.begin(), given.end()}});
    }
  }
  axes = find_axes(rows);
  for (const char* key : {"scheme", kVariantKey, kSystemKey}) {
    if (sweeps.size() > 1 && std::ranges::count(axes, key) > 0) compare = key;
  }
  if (!tells_apart(axes, rows)) {
    for (Row& row : rows) row.given[kSweepKey] = row.sweep->folder;
    axes.emplace_back(kSweepKey);
  }
  if (compare.empty() && !axes.empty()) compare = axes.back();

  Keys others = axes;
  std::erase(others, compare);
  std::map<Keys, std::vector<std::size_t>> groups;
  for (std::size_t i = 0; i < rows.size(); ++i) groups[values_of(rows[i], others)].push_back(i);
  GroupReader reader(*this);
  for (const auto& [values, group] : groups) reader.read(group);
  for (const auto& [kind, found] : reader.surprises()) {
    warnings.push_back(fmt::format("in {} {} {}", found.runs,
                                   found.runs == 1 ? "run, at" : "runs, such as at", found.first));
  }
  std::set<std::string> builds;
  for (const StoredSweep& sweep : sweeps) builds.merge(sweep.runs.builds());
  if (builds.size() > 1)
    warnings.emplace_back(
        "these sweeps were made by different builds of rainfade, which may account for a "
        "difference");
  sameness = sameness_warning(rows, axes);
  if (sameness) warnings.push_back(*sameness);
}

bool Analysis::is_live() const {
  return std::ranges::all_of(rows, [](const Row& row) { return row.sweep->plan.has_live(); });
}

std::vector<std::string> Analysis::columns() const {
  Keys keys = axes;
  if (keys.empty() || keys.front() != "input") keys.insert(keys.begin(), "input");
  return keys;
}

std::vector<std::optional<double>> figures_by_seed(const StoredSweep& sweep, int point,
                                                   std::string_view key) {
  std::vector<std::optional<double>> figures(sweep.plan.seeds());
  for (int trial = 0; trial < sweep.plan.seeds(); ++trial)
    figures[trial] = figure_of(key, sweep.runs.read(point, trial).summary());
  return figures;
}

std::map<double, Estimates> deadline_means(const Analysis::Row& row) {
  std::map<double, std::vector<Mean>> means;
  for (int trial = 0; row.failures == 0 && trial < row.sweep->plan.seeds(); ++trial) {
    const v1::DeadlineScores scores = row.sweep->runs.read(row.point, trial).trial().deadlines();
    const int count =
        std::min({scores.deadline_ms_size(), scores.psnr_y_size(), scores.stale_percent_size()});
    for (int i = 0; i < count; ++i) {
      std::vector<Mean>& of = means.try_emplace(scores.deadline_ms(i), 2).first->second;
      of[0].add(scores.psnr_y(i));
      of[1].add(scores.stale_percent(i));
    }
  }
  std::map<double, Estimates> estimates;
  for (const auto& [deadline_ms, of] : means) estimates[deadline_ms] = estimates_of(of);
  return estimates;
}

std::vector<Estimates> picture_means(const StoredSweep& sweep, int point) {
  std::vector<std::vector<Mean>> pictures;
  for (int trial = 0; trial < sweep.plan.seeds(); ++trial) {
    const v1::SweepRun run = sweep.runs.read(point, trial);
    const int count = run.pictures().psnr_y_size();
    if (count > std::ssize(pictures))
      pictures.resize(count, std::vector<Mean>(picture_measures().size()));
    for (int picture = 0; picture < count; ++picture) {
      for (std::size_t i = 0; i < picture_measures().size(); ++i) {
        pictures[picture][i].add(picture_measures()[i].of(run.pictures(), picture));
      }
    }
  }
  std::vector<Estimates> estimates(pictures.size());
  std::ranges::transform(pictures, estimates.begin(), estimates_of);
  return estimates;
}

}  // namespace rainfade
