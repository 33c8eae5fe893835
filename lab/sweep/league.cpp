#include "lab/sweep/league.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <utility>

#include "common/base/text.hpp"
#include "lab/sweep/point.hpp"

namespace rainfade {
namespace {

constexpr std::size_t kBehindFirst = 1;

/// One system's trials in one table.
class Standing {
 public:
  explicit Standing(std::string system) : system_(std::move(system)) {}

  const std::string& system() const { return system_; }
  std::size_t rows() const { return rows_; }
  bool has_failed() const { return failed_ > 0; }

  void add(const Analysis::Row& row) {
    ++rows_;
    failed_ += row.failures;
    for (int trial = 0; trial < row.sweep->plan.seeds(); ++trial) {
      const v1::SweepRun run = row.sweep->runs.read(row.point, trial);
      const v1::Summary& summary = run.summary();
      unmarked_ += static_cast<int>(run.surprises().count(kNoMarkSurprise));
      ++trials_;
      over_budget_ += summary.screen().budget_percent() > kMostBudgetPercent ? 1 : 0;
      spoilt_ += summary.screen().host_busy() ? 1 : 0;
      std::vector<Mean>& means = by_seed_[summary.seed()];
      means.resize(League::quantities().size());
      for (std::size_t i = 0; i < means.size(); ++i) {
        const Measure* measure = find_measure(League::quantities()[i].key);
        if (const auto value = measure != nullptr ? measure->of(summary) : std::nullopt)
          means[i].add(*value);
      }
    }
  }

  std::optional<Estimate> estimate(std::size_t quantity) const {
    Mean mean;
    for (const auto& [seed, means] : by_seed_) {
      if (is_whole(means[quantity])) mean.add(means[quantity].exact());
    }
    return mean.count() > 0 ? std::optional(mean.estimate()) : std::nullopt;
  }

  /// `first` is null if this one has no place.
  League::Entry entry(int place, const Standing* first) const {
    League::Entry entry{system_, place, trials_, Estimates(League::quantities().size())};
    for (std::size_t i = 0; !has_failed() && i < entry.figures.size(); ++i)
      entry.figures[i] = estimate(i);
    std::vector<std::string> notes;
    if (first != nullptr && first != this) {
      const auto& behind = entry.figures[kBehindFirst] = difference_from(*first);
      if (behind && behind->margin && behind->mean + *behind->margin >= 0)
        notes.emplace_back("level with the first");
    }
    if (place == 0 && !has_failed()) notes.emplace_back("not run on all that others were");
    for (const auto& [count, what] : {std::pair{failed_, "failed"},
                                      {over_budget_, "over the budget"},
                                      {spoilt_, "host too busy"},
                                      {unmarked_, "no mark could be read"}}) {
      if (count > 0) notes.push_back(fmt::format("{} in {} of {}", what, count, trials_));
    }
    entry.note = join(notes, "; ");
    return entry;
  }

 private:
  /// Whether a seed's mean is over all of the rows. Sweeps that are reported together may differ in
  /// their seeds.
  bool is_whole(const Mean& mean) const { return std::cmp_equal(mean.count(), rows_); }

  std::optional<Estimate> difference_from(const Standing& other) const {
    Mean difference;
    for (const auto& [seed, means] : by_seed_) {
      const auto theirs = other.by_seed_.find(seed);
      if (theirs != other.by_seed_.end() && is_whole(means[0]) && other.is_whole(theirs->second[0]))
        difference.add(means[0].exact() - theirs->second[0].exact());
    }
    return difference.count() > 0 ? std::optional(difference.estimate()) : std::nullopt;
  }

  std::string system_;
  std::size_t rows_ = 0;
  std::int64_t trials_ = 0;
  int failed_ = 0;
  int over_budget_ = 0;
  int spoilt_ = 0;
  int unmarked_ = 0;
  std::map<std::uint32_t, std::vector<Mean>> by_seed_;
};

std::vector<League::Entry> ranked(const std::vector<const Analysis::Row*>& rows) {
  std::vector<Standing> all;
  std::size_t most_rows = 0;
  for (const Analysis::Row* row : rows) {
    auto standing = std::ranges::find(all, row->value(kSystemKey), &Standing::system);
    if (standing == all.end()) standing = all.emplace(all.end(), row->value(kSystemKey));
    standing->add(*row);
    most_rows = std::max(most_rows, standing->rows());
  }
  const auto merit = [&](const Standing& of) {
    const auto psnr = of.has_failed() || of.rows() < most_rows ? std::nullopt : of.estimate(0);
    return psnr ? std::optional(psnr->mean) : std::nullopt;
  };
  std::ranges::stable_sort(all, std::greater(), merit);
  std::vector<League::Entry> entries;
  entries.reserve(all.size());
  for (const Standing& standing : all) {
    entries.push_back(merit(standing)
                          ? standing.entry(static_cast<int>(entries.size()) + 1, &all.front())
                          : standing.entry(0, nullptr));
  }
  return entries;
}

}  // namespace

std::span<const Quantity> League::quantities() {
  static const std::vector<Quantity> kAll = {*find_measure("psnr_y"),
                                             {"from_first_db", "From the first", "dB", 2},
                                             *find_measure("freeze_percent"),
                                             *find_measure("stale_percent"),
                                             *find_measure("latency_ms_p50"),
                                             *find_measure("wire_kbps"),
                                             *find_measure("freeze_percent_held")};
  return kAll;
}

League::League(const Analysis& analysis) : axes(analysis.axes) {
  std::erase(axes, "input");
  std::erase(axes, kSystemKey);
  std::vector<std::vector<const Analysis::Row*>> members;
  std::vector<const Analysis::Row*> everything;
  for (const Analysis::Row& row : analysis.rows) {
    std::vector<std::string> values;
    Given given;
    for (const std::string& key : axes) values.push_back(given[key] = row.value(key));
    const auto place = std::ranges::find(tables, values, &Table::values) - tables.begin();
    if (place == std::ssize(tables)) {
      tables.push_back({values, describe(given, axes), {}});
      members.emplace_back();
    }
    members[place].push_back(everything.emplace_back(&row));
  }
  for (std::size_t place = 0; place < tables.size(); ++place)
    tables[place].entries = ranked(members[place]);
  if (tables.size() == 1) return;
  Table overall{std::vector<std::string>(axes.size(), "all"), "over all", ranked(everything)};
  // A system that alone was run everywhere has beaten nobody.
  const auto is_rival = [&](const Entry& entry) {
    return entry.trials >= overall.entries.front().trials || entry.place > 0;
  };
  if (overall.entries.size() == 1 || std::ranges::count_if(overall.entries, is_rival) > 1)
    tables.push_back(std::move(overall));
}

}  // namespace rainfade
