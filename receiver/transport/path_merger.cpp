#include "receiver/transport/path_merger.hpp"

#include <cstdlib>
#include <utility>

namespace rainfade {
namespace {

/// A stalled path's datagrams must be missed, reported and sent again before their deadline, so
/// reports come more often than on one path.
constexpr Duration kPathsReportPeriod{10'000};

/// So many for each path keep a report within the limit on a message's size.
constexpr std::size_t kMostInPathsReport = 200;

/// After a longer jump in a path's numbers, they are followed afresh.
constexpr int kLongestJump = 4096;

/// A sequence number that is this far behind the newest may stand for a datagram after the wrap.
constexpr int kNumbersHeld = 1 << 15;

}  // namespace

void PathMerger::note(const Arrival& arrival, Time now) {
  std::optional<Path>& path = paths_.at(arrival.label.path);
  const auto jump = [&] {
    return static_cast<std::int16_t>(arrival.label.number - path->log.newest());
  };
  if (!path || std::abs(jump()) > kLongestJump) path = Path{ArrivalLog(arrival.label.number - 1)};
  const std::int64_t number = path->log.newest() + jump();
  if (number > path->log.newest()) {
    path->reordering.note_in_order();
  } else if (const std::optional<Time> since = path->log.missed_since(number)) {
    path->reordering.note_overtaken(now - *since);
  } else if (number < path->log.newest() && path->log.has_reported(number)) {
    path->reordering.note_overtaken(path->tolerance);
  }
  path->log.note_arrival(number, arrival.is_usable, now);
  path->marked += arrival.is_marked ? 1 : 0;
}

bool PathMerger::admit(const wire::DatagramView& datagram) {
  const wire::Header& header = datagram.header;
  if (!newest_) newest_ = header.sequence - 1;
  const bool is_later = static_cast<std::int32_t>(header.timestamp - timestamp_) > 0;
  const bool is_ahead = static_cast<std::int16_t>(header.sequence - *newest_) > 0;
  // An outage may have hidden any number of datagrams, but a later picture has had no copy yet.
  if (is_ahead || (is_later && !header.is_answer())) {
    if (!is_ahead) is_held_.assign(is_held_.size(), false);
    for (; *newest_ != header.sequence; ++*newest_)
      is_held_[static_cast<std::uint16_t>(*newest_ + kNumbersHeld)] = false;
    if (!header.is_answer()) timestamp_ = header.timestamp;
  }
  if (is_held_[header.sequence]) return false;
  is_held_[header.sequence] = datagram.intact;
  return true;
}

void PathMerger::note_rebuilt(const wire::DatagramView& datagram) {
  if (admit(datagram) && rebuilt_.size() < kMostInPathsReport)
    rebuilt_.push_back(datagram.header.sequence);
}

v1::PathsReport PathMerger::report(Time now, Duration reordering_tolerance,
                                   const std::function<PictureTimes(std::uint32_t)>& times_of) {
  v1::PathsReport report;
  report.set_clock_us(now.time_since_epoch().count());
  next_report_ = now + kPathsReportPeriod;
  for (int index = 0; index < kMostPaths; ++index) {
    std::optional<Path>& path = paths_.at(index);
    if (!path) continue;
    path->tolerance = path->reordering.within(reordering_tolerance);
    v1::PathsReport::Path& entry = *report.add_paths();
    entry.set_path(index);
    *entry.mutable_arrivals() = path->log.report(now, path->tolerance, kMostInPathsReport);
    entry.mutable_arrivals()->set_marked(path->marked);
    entry.set_arrived_before(path->arrived);
    path->arrived += entry.arrivals().arrival_steps_us_size();
    if (entry.arrivals().count() == kMostInPathsReport) next_report_ = now;
  }
  for (const std::uint16_t sequence : std::exchange(rebuilt_, {})) report.add_rebuilt(sequence);
  if (!newest_) return report;
  const PictureTimes times = times_of(timestamp_);
  report.set_timestamp(timestamp_);
  report.set_playout_us(times.playout.time_since_epoch().count());
  if (times.captured) report.set_captured_us(times.captured->time_since_epoch().count());
  return report;
}

}  // namespace rainfade
