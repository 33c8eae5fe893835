#include "receiver/transport/arrival_reporter.hpp"

#include <cmath>

namespace rainfade {
namespace {

constexpr Duration kReportPeriod{33'000};

/// So many datagrams keep a report within the limit on a message's size. The rest follow at once.
constexpr std::size_t kMostInReport = 600;

}  // namespace

void ArrivalReporter::note_arrival(std::int64_t number, const wire::Header& header, bool usable,
                                   Time now) {
  if (!log_.note_arrival(number, usable, now)) return;
  timestamp_ = header.timestamp;
  if (header.last_fragment && !header.end_of_stream) picture_end_ = {header.timestamp, now};
}

v1::PathReport ArrivalReporter::report(const RepairTiming& timing) {
  v1::PathReport report = log_.report(timing.now, timing.reordering_tolerance, kMostInReport);
  report.set_slack_us(time_to_deadline(timing).count());
  report.set_newest_slack_us((timing.play_time(timestamp_) - log_.newest_arrived()).count());
  next_report_ = timing.now + (report.count() == kMostInReport ? Duration{} : kReportPeriod);
  return report;
}

/// From the usual arrival of a picture's last datagram to its play-out.
Duration ArrivalReporter::time_to_deadline(const RepairTiming& timing) {
  if (const auto end = std::exchange(picture_end_, std::nullopt)) {
    const double left_ms = to_milliseconds(timing.play_time(end->first) - end->second);
    deadline_ms_ = std::lerp(deadline_ms_.value_or(left_ms), left_ms, 0.1);
  }
  return deadline_ms_ ? from_milliseconds(*deadline_ms_)
                      : timing.play_time(timestamp_) - log_.newest_arrived();
}

}  // namespace rainfade
