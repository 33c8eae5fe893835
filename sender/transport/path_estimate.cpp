#include "sender/transport/path_estimate.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "common/bits/bit_reader.hpp"

namespace rainfade {
namespace {

using namespace std::chrono_literals;

/// A datagram that waited this long cannot have found the bottleneck idle.
constexpr Duration kLongQueue = 50ms;

/// With no arrival times to tell overflow by, losses under this much queueing are taken for it.
constexpr Duration kCrowded = 60ms;

/// Until a datagram is this overdue, it may only have been lost, and the one after it not be due.
constexpr Duration kShortestStall = 40ms;

/// A longer silence than this is taken for a stall on any path. Otherwise the latest silence has
/// this weight in judging which kind the path has.
constexpr Duration kLongestFadeOfPath = 400ms;
constexpr double kNewestStall = 0.25;

/// A standing queue of this length, beyond the jitter, shows that we send too fast.
constexpr Duration kCongestedQueue = 8ms;

/// For this long after overflow, the longest recent wait is taken for the length of the queue.
constexpr Duration kQueueLimitHolds = 2s;

constexpr double kReportsRemembered = 300;

constexpr std::int64_t kLongestSlackUs = 10'000'000;

/// The FEC and retransmissions that left between a datagram and the one before it.
double repair_before(std::int64_t number, const History& history) {
  if (!history.has(number - 1)) return 0;
  const History::Sent& sent = history.at(number);
  return static_cast<double>(sent.bytes_so_far - sent.bytes - history.at(number - 1).bytes_so_far);
}

}  // namespace

std::vector<Crossing> PathEstimate::receive(const v1::PathReport& report, const History& history,
                                            Time now) {
  heard_ = now;
  const std::int64_t newest = history.number_of(report.newest());
  if (!history.has(newest)) return {};
  note_report(report);
  const Duration trip =
      std::max(now - Duration{report.held_us()} - history.at(newest).at, Duration{});
  rtts_.add(trip, now);

  std::vector<Crossing> crossings = crossings_in(report, history);
  delivery_.receive({newest, trip, rtt()}, crossings, history, now);
  const int overflows = loss_.overflows();
  for (const Crossing& crossing : crossings) learn(crossing);
  congestion_events_ += loss_.overflows() - overflows;
  if (loss_.overflows() > overflows) overflowed_ = now;
  queue_limit_.reset();
  if (const auto negated = negated_waits_.get(); negated && overflowed_ > now - kQueueLimitHolds)
    queue_limit_ = -*negated + delay_.jitter();
  capacity_.update(delay_.jitter(),
                   loss_.overflows() > overflows || delay_.standing_queue() > kCongestedQueue);
  if (has_arrival_times_) anchor(report, history, on_receivers_clock(report.clock_us()));
  return crossings;
}

/// A retransmission goes ahead of the pacer's queue, and so takes about half as long to cross as a
/// whole picture does.
wire::RetransmissionTiming PathEstimate::retransmission_timing() const {
  const Duration crossing = time_to_cross_ + delay_.jitter() - time_to_deadline();
  return {rtt(), reordering_tolerance_, std::max(crossing / 2, Duration{})};
}

Duration PathEstimate::backlog(const History& history, double share, Time now) const {
  const auto time_for = [&](auto bytes) {
    return capacity_.time_for(static_cast<double>(bytes) / share);
  };
  Time free_at = free_at_;
  for (std::int64_t number = std::max(newest_ + 1, history.begin()); number < history.end();
       ++number) {
    const History::Sent& sent = history.at(number);
    free_at = std::max(free_at + time_for(repair_before(number, history)), sent.at);
    // What finds the queue full is dropped, and delays nothing.
    if (queue_limit_) free_at = std::min(free_at, sent.at + *queue_limit_ + stall_);
    free_at += time_for(sent.bytes);
  }
  if (history.has(history.end() - 1))
    free_at += time_for(history.bytes_so_far() - history.at(history.end() - 1).bytes_so_far);
  return std::max(free_at - now, Duration{});
}

/// It stops at the first datagram that the history lacks.
std::vector<Crossing> PathEstimate::crossings_in(const v1::PathReport& report,
                                                 const History& history) {
  const Bytes flags(report.fates().begin(), report.fates().end());
  const std::size_t count = std::min<std::size_t>(report.count(), 8 * flags.size());
  BitReader bits(flags);
  auto step = report.arrival_steps_us().begin();
  std::uint64_t clock_us = 0;  // unsigned, since a receiver may send anything
  std::vector<Crossing> crossings;
  for (std::int64_t number = history.number_of(report.first());
       crossings.size() < count && history.has(number); ++number) {
    const History::Sent& sent = history.at(number);
    Crossing& crossing = crossings.emplace_back(Crossing{static_cast<double>(sent.bytes),
                                                         repair_before(number, history), sent.at,
                                                         !bits.read_flag()});
    crossing.number = number;
    crossing.follows = number == std::exchange(unreported_, number + 1);
    crossing.opens_picture = !history.has(number - 1) || history.at(number - 1).ends_picture;
    if (crossing.is_lost || step == report.arrival_steps_us().end()) continue;
    clock_us += static_cast<std::uint64_t>(*step++);
    crossing.arrived = on_receivers_clock(static_cast<std::int64_t>(clock_us));
  }
  return crossings;
}

void PathEstimate::learn(const Crossing& crossing) {
  if (!has_arrival_times_ && delivery_.queue_delay() > kCrowded) return;
  loss_.add(crossing);
  if (crossing.arrived && std::exchange(is_stalled_, false)) {
    const bool was_held =
        delay_.left_bottleneck(*crossing.arrived) > crossing.sent + kShortestStall;
    stalls_that_queue_ = std::lerp(stalls_that_queue_, was_held ? 1.0 : 0.0, kNewestStall);
  }

  using enum CapacityEstimate::Queue;
  const Duration wait =
      last_left_ ? *last_left_ + capacity_.time_for(crossing.repair_bytes) - crossing.sent
                 : Duration{};
  const auto by_wait = wait <= Duration{} || delay_.shows_others() ? kUnknown
                       : wait > kLongQueue                         ? kLong
                                                                   : kBusy;
  is_hurried_ = (is_hurried_ && !crossing.opens_picture) || delay_.shows_shorter_route(crossing);
  capacity_.add(crossing, is_hurried_ ? kHurried : loss_.is_flooded() ? kFlooded : by_wait);
  delay_.add(crossing, capacity_);
  if (!crossing.arrived) return;
  last_left_ = delay_.left_bottleneck(*crossing.arrived);
  negated_waits_.add(std::min(crossing.sent - *last_left_, Duration{}), crossing.sent);
}

/// Takes all that a report says beside its datagrams.
void PathEstimate::note_report(const v1::PathReport& report) {
  if (report.has_reordering_tolerance_us())
    reordering_tolerance_ = Duration{report.reordering_tolerance_us()};
  time_to_deadline_ = Duration{std::clamp<std::int64_t>(report.slack_us(), 0, kLongestSlackUs)};
  has_arrival_times_ = report.has_clock_us();
  if (!has_arrival_times_) return;

  // A longer gap is an outage, or a receiver that has begun to count again.
  constexpr std::uint32_t kMostLostInRow = 4;
  const std::uint32_t sent = report.serial() - std::exchange(serial_, report.serial()).value_or(0);
  if (sent >= 1 && sent <= kMostLostInRow) {
    reports_sent_ += sent - reports_sent_ / kReportsRemembered;
    reports_lost_ += sent - 1 - reports_lost_ / kReportsRemembered;
  }
  if (report.marked() != std::exchange(marked_, report.marked()).value_or(report.marked()))
    ++congestion_events_;
}

/// Finds when the bottleneck was last known to be free. `clock` is the report's time at the
/// receiver.
void PathEstimate::anchor(const v1::PathReport& report, const History& history, Time clock) {
  if (!last_left_) return;
  newest_ = history.number_of(report.newest());
  const History::Sent& newest = history.at(newest_);
  const Time arrived = clock - Duration{report.held_us()};
  const Duration slack{std::clamp(report.newest_slack_us(), -kLongestSlackUs, kLongestSlackUs)};
  time_to_cross_ = delay_.left_bottleneck(arrived + slack) - newest.origin.captured;
  free_at_ = std::clamp(delay_.left_bottleneck(arrived), newest.at, std::max(newest.at, heard_));
  stall_ = {};
  if (!history.has(newest_ + 1)) return;
  const History::Sent& next = history.at(newest_ + 1);
  // Others' queue delays the next datagram too, however long after the newest it left.
  const Duration others = delay_.shows_others() ? delay_.standing_queue() : Duration{};
  const Time due = std::max(free_at_, next.at + others) +
                   capacity_.time_for(static_cast<double>(next.bytes_so_far - newest.bytes_so_far));
  const Duration overdue = std::min(delay_.left_bottleneck(clock), heard_) - due;
  if (overdue < kShortestStall) return;
  is_stalled_ = true;
  if (stalls_that_queue_ < 0.5 && overdue < kLongestFadeOfPath) return;
  stall_ = overdue;
  free_at_ = std::max(free_at_, next.at) + stall_;
}

}  // namespace rainfade
