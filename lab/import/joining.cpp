#include "lab/import/joining.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <limits>

#include "common/base/error.hpp"

namespace rainfade::imported {
namespace {

constexpr std::size_t kMostSamples = 8'000'000;

bool have_same_quantities(const Finding& a, const Finding& b) {
  return !a.series.empty() &&
         std::ranges::equal(a.series, b.series,
                            [](const auto& x, const auto& y) { return x.first == y.first; });
}

void append_series(Series& series, const Series& more, double from_ms) {
  if (series.size() + more.size() > kMostSamples)
    throw InputError(fmt::format(
        "the joined recording would have over {} rows; give inputs of like length", kMostSamples));
  for (const Sample& sample : more)
    series.push_back({from_ms + (&sample == more.data() ? 0 : sample.ms), sample.value});
}

void keep_best_loss(std::vector<Finding>& findings, std::vector<std::string>& notes) {
  const auto best = std::ranges::find_if(findings, [](const Finding& finding) {
    return !finding.loss_gives_way &&
           (finding.series.contains(Recorded::kLoss) || finding.settings.contains("channel.loss") ||
            !finding.losses.empty());
  });
  if (best == findings.end()) return;
  for (Finding& finding : findings) {
    if (finding.loss_gives_way && finding.series.erase(Recorded::kLoss) > 0)
      notes.push_back(
          fmt::format("the loss is that of {}, and not of {}", best->source, finding.source));
  }
}

/// Puts each finding after an earlier one of the same quantities, if there is one.
std::vector<Finding> chain_alike(std::vector<Finding> findings, std::vector<std::string>& notes) {
  std::vector<Finding> chains;
  for (Finding& finding : findings) {
    const auto earlier = std::ranges::find_if(
        chains, [&](const Finding& chain) { return have_same_quantities(chain, finding); });
    if (earlier == chains.end()) {
      chains.push_back(std::move(finding));
      continue;
    }
    for (const auto& [quantity, series] : finding.series)
      append_series(earlier->series[quantity], series, earlier->length_ms);
    notes.push_back(fmt::format("{} follows {}", finding.source, earlier->source));
    earlier->length_ms += finding.length_ms;
    earlier->source = finding.source;
    earlier->start_date_ms.reset();
  }
  return chains;
}

/// Cuts them to the time that all cover. False if their dates are unknown or lie apart.
bool line_up_by_date(const std::vector<Finding*>& timed) {
  double from = 0;
  double until = std::numeric_limits<double>::infinity();
  for (const Finding* finding : timed) {
    if (!finding->start_date_ms) return false;
    from = std::max(from, *finding->start_date_ms);
    until = std::min(until, *finding->start_date_ms + finding->length_ms);
  }
  const double shortest_ms = std::ranges::min(timed, {}, &Finding::length_ms)->length_ms;
  if (until - from < shortest_ms / 2) return false;
  for (Finding* finding : timed) {
    for (auto& [quantity, series] : finding->series) {
      for (Sample& sample : series)
        sample.ms = std::max(sample.ms + (*finding->start_date_ms - from), 0.0);
    }
    finding->length_ms = until - from;
  }
  return true;
}

[[noreturn]] void refuse_twice(const Finding& finding, std::string_view what) {
  throw InputError(fmt::format("{} gives {}, and so does an earlier input; leave one out",
                               finding.source, what));
}

void add_beside(Finding& joined, const Finding& finding) {
  for (const auto& [quantity, series] : finding.series) {
    if (joined.series.contains(quantity))
      refuse_twice(finding, kRecordedColumns[static_cast<std::size_t>(quantity)].name);
    for (double round = 0; round * finding.length_ms < joined.length_ms; ++round)
      append_series(joined.series[quantity], series, round * finding.length_ms);
  }
  for (const auto& [key, value] : finding.settings) {
    if (joined.settings.try_emplace(key, value).first->second != value) refuse_twice(finding, key);
  }
  joined.guesses.insert(finding.guesses.begin(), finding.guesses.end());
  if (!finding.trace.empty() && !joined.trace.empty()) refuse_twice(finding, "a trace");
  if (!finding.trace.empty()) joined.trace = finding.trace;
  if (!finding.losses.empty()) joined.losses = finding.losses;
}

void settle_overlaps(Finding& joined) {
  for (const RecordedColumn& column : kRecordedColumns) {
    const std::string key = "channel." + std::string(column.name);
    const bool by_trace = column.quantity == Recorded::kRate && !joined.trace.empty();
    const std::size_t ways =
        joined.series.count(column.quantity) + joined.settings.count(key) + (by_trace ? 1 : 0);
    if (ways > 1)
      throw InputError(fmt::format("two of the inputs give {}; leave one out", column.name));
    if (ways == 0 && joined.guesses.contains(key)) joined.settings[key] = joined.guesses.at(key);
  }
}

}  // namespace

Finding join_findings(std::vector<Finding> findings) {
  Finding joined;
  keep_best_loss(findings, joined.notes);
  std::vector<Finding> chains = chain_alike(std::move(findings), joined.notes);
  std::vector<Finding*> timed;
  for (Finding& chain : chains) {
    if (!chain.series.empty()) timed.push_back(&chain);
  }
  if (timed.size() > 1) {
    joined.notes.emplace_back(
        line_up_by_date(timed)
            ? "the inputs are lined up by their dates, and cut to the time that all cover; a delay "
              "measured while the link was full has its queue in it"
            : "the inputs start together, and a shorter one repeats");
  }
  for (const Finding* finding : timed)
    joined.length_ms = std::max(joined.length_ms, finding->length_ms);
  if (!(joined.length_ms <= LinkRecording::kLongestMs))
    throw InputError(fmt::format("a recording may last at most {} ms; shorten the inputs",
                                 LinkRecording::kLongestMs));
  for (const Finding& chain : chains) add_beside(joined, chain);
  settle_overlaps(joined);
  return joined;
}

}  // namespace rainfade::imported
