#include "lab/score/path_measures.hpp"

#include <algorithm>

#include "common/program/record.hpp"
#include "common/settings/paths.hpp"
#include "lab/score/figures.hpp"

namespace rainfade {
namespace {

/// A row of the timeline lasts at least this long. Rounding may leave three pictures just short of
/// it.
constexpr Duration kLeastStretch = kLinkInterval - Duration{10};

}  // namespace

std::vector<v1::PathRow> path_rows(const CountsByPath& counts, Duration length) {
  const auto kbps = [&](std::int64_t bytes) {
    return rounded(8 * static_cast<double>(bytes) / to_milliseconds(length));
  };
  v1::PathCounts all;
  for (const v1::PathCounts& path : counts) add_each_count(path, all);
  const bool is_reported = all.datagrams_delivered() > 0 || all.datagrams_lost() != 0;
  std::vector<v1::PathRow> rows;
  for (const v1::PathCounts& path : counts) {
    v1::PathRow& row = rows.emplace_back();
    row.set_path(static_cast<int>(rows.size()));
    row.set_length_ms(std::chrono::round<std::chrono::milliseconds>(length).count());
    row.set_sent_kbps(kbps(path.sent_bytes()));
    if (all.sent_bytes() > 0)
      row.set_share_percent(percent_of(path.sent_bytes(), all.sent_bytes()));
    if (is_reported) row.set_delivered_kbps(kbps(path.delivered_bytes()));
    const std::int64_t lost = std::max<std::int64_t>(path.datagrams_lost(), 0);
    if (const std::int64_t known = lost + path.datagrams_delivered(); known > 0)
      row.set_loss_percent(percent_of(lost, known));
    if (path.datagrams_timed() > 0)
      row.set_delay_ms(to_milliseconds(Duration{path.delay_us() / path.datagrams_timed()}));
  }
  return rows;
}

PathMeasures::PathMeasures(const VideoFormat& format)
    : format_(format), capacity_bytes_(kMostPaths) {}

void PathMeasures::add(const v1::SentPicture& sent) {
  const Duration length = format_.duration_of(pictures_ + 1) - format_.duration_of(pictures_) +
                          Duration{sent.behind_us()};
  ++pictures_;
  if (sent.paths().empty() && stretches_.empty()) return;
  if (stretches_.empty() || stretches_.back().length >= kLeastStretch)
    stretches_.push_back({whole_.length});
  for (Stretch* stretch : {&whole_, &stretches_.back()}) {
    stretch->length += length;
    add_counts(sent.paths(), stretch->counts);
  }
}

void PathMeasures::add(const v1::LinkInterval& interval) {
  if (interval.path() < 0 || interval.path() >= kMostPaths) return;
  capacity_bytes_[interval.path()].push_back(interval.has_capacity_bytes()
                                                 ? std::optional<double>(interval.capacity_bytes())
                                                 : std::nullopt);
}

std::vector<v1::PathRow> PathMeasures::totals() const {
  Stretch whole = whole_;
  for (v1::PathCounts& path : whole.counts)
    path.set_delivered_bytes(path.delivered_bytes() + path.delivered_earlier_bytes());
  return rows_of(whole);
}

/// The last stretch is left out: it also holds all that was counted after the last picture, so its
/// rates would be too high.
std::vector<v1::PathRow> PathMeasures::timeline() const {
  std::vector<v1::PathRow> rows;
  for (std::size_t stretch = 0; stretch + 1 < stretches_.size(); ++stretch)
    std::ranges::move(rows_of(stretches_[stretch]), std::back_inserter(rows));
  return rows;
}

std::vector<v1::PathRow> PathMeasures::rows_of(const Stretch& stretch) const {
  std::vector<v1::PathRow> rows = path_rows(stretch.counts, stretch.length);
  for (v1::PathRow& row : rows) {
    row.set_time_ms(std::chrono::round<std::chrono::milliseconds>(stretch.start).count());
    if (const auto kbps = capacity_kbps(row.path() - 1, stretch))
      row.set_capacity_kbps(rounded(*kbps));
  }
  return rows;
}

/// The mean over as much of the stretch as the channel's intervals cover.
std::optional<double> PathMeasures::capacity_kbps(int path, const Stretch& stretch) const {
  if (path >= kMostPaths) return std::nullopt;
  const std::vector<std::optional<double>>& intervals = capacity_bytes_[path];
  const Duration end = stretch.start + stretch.length;
  double bytes = 0;
  Duration covered{};
  for (auto index = stretch.start / kLinkInterval;
       index < std::ssize(intervals) && index * kLinkInterval < end; ++index) {
    if (!intervals[index]) return std::nullopt;
    const Duration part = std::min<Duration>(end, (index + 1) * kLinkInterval) -
                          std::max<Duration>(stretch.start, index * kLinkInterval);
    bytes += *intervals[index] * to_milliseconds(part) / to_milliseconds(kLinkInterval);
    covered += part;
  }
  return covered > Duration{} ? std::optional(8 * bytes / to_milliseconds(covered)) : std::nullopt;
}

}  // namespace rainfade
