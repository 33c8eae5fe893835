#include "receiver/transport/arrival_log.hpp"

#include <algorithm>
#include <utility>

#include "common/bits/bit_writer.hpp"

namespace rainfade {
namespace {

/// While no reports are asked for, only the newest datagrams are remembered.
constexpr std::size_t kMostPending = 16'000;

}  // namespace

void ArrivalLog::note_sent(std::int64_t number, Time now) {
  while (reported_ + std::ssize(pending_) < number) pending_.push_back({now});
  for (; pending_.size() > kMostPending; ++reported_) pending_.pop_front();
}

bool ArrivalLog::note_arrival(std::int64_t number, bool usable, Time now) {
  note_sent(number, now);
  if (number > reported_ && usable) {
    std::optional<Time>& arrived = pending_[number - reported_ - 1].arrived;
    arrived = arrived.value_or(now);
  }
  if (number <= newest_) return false;
  newest_ = number;
  arrived_ = now;
  return true;
}

std::optional<Time> ArrivalLog::missed_since(std::int64_t number) const {
  if (has_reported(number) || number > reported_ + std::ssize(pending_)) return std::nullopt;
  const Fate& fate = pending_[number - reported_ - 1];
  return fate.arrived ? std::nullopt : std::optional(fate.noticed);
}

v1::PathReport ArrivalLog::report(Time now, Duration reordering_tolerance, std::size_t most) {
  v1::PathReport report;
  report.set_newest(newest_ & 0xFFFF);
  report.set_held_us(std::min<std::int64_t>((now - arrived_).count(), 1'000'000'000));
  report.set_reordering_tolerance_us(reordering_tolerance.count());
  report.set_clock_us(now.time_since_epoch().count());
  report.set_serial(++serial_);
  report.set_first((reported_ + 1) & 0xFFFF);

  BitWriter fates;
  Time previous;
  for (; !pending_.empty() && fates.bit_count() < most; ++reported_) {
    const auto [noticed, arrived] = pending_.front();
    if (!arrived && noticed + reordering_tolerance > now) break;
    pending_.pop_front();
    fates.put_flag(arrived.has_value());
    if (arrived)
      report.add_arrival_steps_us((*arrived - std::exchange(previous, *arrived)).count());
  }
  report.set_count(fates.bit_count());
  const Bytes bytes = fates.finish();
  report.set_fates(bytes.data(), bytes.size());
  return report;
}

}  // namespace rainfade
