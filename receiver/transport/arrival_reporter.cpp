#include "receiver/transport/arrival_reporter.hpp"

#include <algorithm>
#include <cmath>

#include "common/bits/bit_writer.hpp"

namespace rainfade {
namespace {

constexpr Duration kReportPeriod{33'000};

/// So many datagrams keep a report within the limit on a message's size. The rest follow at once.
constexpr std::size_t kMostInReport = 600;

/// While no reports are asked for, only the newest datagrams are remembered.
constexpr std::size_t kMostPending = 16'000;

}  // namespace

void ArrivalReporter::note_sent(std::int64_t number, Time now) {
  while (reported_ + std::ssize(pending_) < number) pending_.push_back({now});
  for (; pending_.size() > kMostPending; ++reported_) pending_.pop_front();
}

void ArrivalReporter::note_arrival(std::int64_t number, const wire::Header& header, bool usable,
                                   Time now) {
  note_sent(number, now);
  if (number > reported_ && usable) {
    std::optional<Time>& arrived = pending_[number - reported_ - 1].arrived;
    arrived = arrived.value_or(now);
  }
  if (number <= newest_arrived_) return;
  newest_arrived_ = number;
  timestamp_ = header.timestamp;
  arrived_ = now;
  if (header.last_fragment && !header.end_of_stream) picture_end_ = {header.timestamp, now};
}

v1::PathReport ArrivalReporter::report(const RepairTiming& timing) {
  v1::PathReport report;
  report.set_newest(newest_arrived_ & 0xFFFF);
  report.set_held_us(std::min<std::int64_t>((timing.now - arrived_).count(), 1'000'000'000));
  report.set_slack_us(time_to_deadline(timing).count());
  report.set_reordering_tolerance_us(timing.reordering_tolerance.count());
  report.set_clock_us(timing.now.time_since_epoch().count());
  report.set_newest_slack_us((timing.play_time(timestamp_) - arrived_).count());
  report.set_serial(++serial_);
  report.set_first((reported_ + 1) & 0xFFFF);

  BitWriter fates;
  Time previous;
  for (; !pending_.empty() && fates.bit_count() < kMostInReport; ++reported_) {
    const auto [noticed, arrived] = pending_.front();
    if (!arrived && noticed + timing.reordering_tolerance > timing.now) break;
    pending_.pop_front();
    fates.put_flag(arrived.has_value());
    if (arrived)
      report.add_arrival_steps_us((*arrived - std::exchange(previous, *arrived)).count());
  }
  report.set_count(fates.bit_count());
  next_report_ = timing.now + (report.count() == kMostInReport ? Duration{} : kReportPeriod);
  const Bytes bytes = fates.finish();
  report.set_fates(bytes.data(), bytes.size());
  return report;
}

/// From the usual arrival of a picture's last datagram to its play-out.
Duration ArrivalReporter::time_to_deadline(const RepairTiming& timing) {
  if (const auto end = std::exchange(picture_end_, std::nullopt)) {
    const double left_ms = to_milliseconds(timing.play_time(end->first) - end->second);
    deadline_ms_ = std::lerp(deadline_ms_.value_or(left_ms), left_ms, 0.1);
  }
  return deadline_ms_ ? from_milliseconds(*deadline_ms_) : timing.play_time(timestamp_) - arrived_;
}

}  // namespace rainfade
