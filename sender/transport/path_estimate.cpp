#include "sender/transport/path_estimate.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "common/bits/bit_reader.hpp"

namespace rainfade {
namespace {

using namespace std::chrono_literals;

/// The memories of the loss rate, and of the chance of a second loss.
constexpr double kDatagramsRemembered = 1500;
constexpr double kLossesRemembered = 200;

/// A longer run of losses is an outage, which no packet FEC would have repaired.
constexpr int kLongestLossRun = 60;

/// The queue is the least of this long, so that jitter and one large picture do not count.
constexpr Duration kQueueWindow = 70ms;

/// The time constant of the capacity estimate.
constexpr double kRateMemoryMs = 400;

/// A longer wait for one datagram is a stall, which says little of the rate that will follow.
constexpr Duration kLongestWork = 100ms;

/// Datagrams that are not heard of for this long past their time are waiting, and not merely lost.
constexpr Duration kLostTail = 50ms;

/// After a silence this long the link was down, and what was sent in it is gone.
constexpr Duration kLongSilence = 500ms;

/// With this much queueing delay, losses may be overflow, and are not counted as the link's.
constexpr Duration kCrowded = 60ms;

/// It stops at the first datagram that the history lacks.
std::vector<DatagramFate> fates_in(const v1::PathReport& report, const History& history) {
  const Bytes flags(report.fates().begin(), report.fates().end());
  const std::size_t count = std::min<std::size_t>(report.count(), 8 * flags.size());
  BitReader bits(flags);
  auto step = report.arrival_steps_us().begin();
  std::uint64_t clock_us = 0;  // unsigned, since a receiver may send anything
  std::vector<DatagramFate> fates;
  for (std::int64_t number = history.number_of(report.first());
       fates.size() < count && history.has(number); ++number) {
    const History::Sent& sent = history.at(number);
    fates.push_back({sent.datagram.size(), sent.at, !bits.read_flag()});
    if (fates.back().is_lost || step == report.arrival_steps_us().end()) continue;
    clock_us += static_cast<std::uint64_t>(*step++);
    fates.back().arrived = Time{Duration{static_cast<std::int64_t>(clock_us)}};
  }
  return fates;
}

}  // namespace

std::vector<DatagramFate> PathEstimate::receive(const v1::PathReport& report,
                                                const History& history, Time now) {
  const std::int64_t newest = history.number_of(report.newest());
  const Duration silence = now - std::exchange(heard_, now);
  const double kept = std::exp(-to_milliseconds(silence) / kRateMemoryMs);
  carried_bytes_ *= kept;
  busy_ms_ *= kept;
  if (silence > kLongSilence) {
    queue_samples_.clear();
    waited_for_ = history.end();
    queue_ = {};
  }
  if (!history.has(newest)) return {};
  if (report.has_reordering_tolerance_us())
    reordering_tolerance_ = Duration{report.reordering_tolerance_us()};
  time_to_deadline_ = Duration{std::clamp<std::int64_t>(report.slack_us(), 0, 10'000'000)};
  const Duration trip =
      std::max(now - Duration{report.held_us()} - history.at(newest).at, Duration{});
  rtts_.add(trip, now);
  const Duration least = *rtts_.get();
  waited_for_ = std::max({waited_for_, newest + 1, history.begin()});

  // The path was at work for as long as the newest datagram waited.
  const Time acknowledged = history.at(newest).at + trip;
  if (newest > std::exchange(newest_, newest)) {
    const Duration since = acknowledged - std::exchange(newest_acknowledged_, acknowledged);
    busy_ms_ += to_milliseconds(std::clamp(since, {}, std::min(trip - least, kLongestWork)));
  }

  queue_samples_.push_back({now, trip - least});
  while (now - queue_samples_.front().at >= kQueueWindow) queue_samples_.pop_front();
  queue_ = std::ranges::min(queue_samples_, {}, &QueueSample::queued).queued;
  if (history.has(waited_for_))
    queue_ = std::max(queue_, now - history.at(waited_for_).at - least - kLostTail);
  if (queue_ > kCrowded) last_crowded_ = now;
  std::vector<DatagramFate> fates = fates_in(report, history);
  count(fates, history.number_of(report.first()), history, now - kLongSilence <= last_crowded_);
  return fates;
}

void PathEstimate::count(std::span<const DatagramFate> fates, std::int64_t first,
                         const History& history, bool is_crowded) {
  for (std::int64_t number = first; number < first + std::ssize(fates); ++number) {
    const bool arrived = !fates[number - first].is_lost;
    // A datagram that arrived is taken to have brought the repair that went before it.
    if (arrived && history.has(number - 1))
      carried_bytes_ += static_cast<double>(history.at(number).bytes_so_far -
                                            history.at(number - 1).bytes_so_far);
    if (is_crowded) continue;
    if (run_ > 0 && history.at(number).follows_directly) {
      ++run_pairs_;
      run_lost_pairs_ += arrived ? 0 : 1;
    }
    if (arrived) count_run();
    run_ += arrived ? 0 : 1;
  }
}

/// Adds a run of losses, and the arrival that ended it, to the counts.
void PathEstimate::count_run() {
  if (run_ > kLongestLossRun) run_ = run_pairs_ = run_lost_pairs_ = 0;
  const double kept = 1 - (run_ + 1) / kDatagramsRemembered;
  seen_ = seen_ * kept + run_ + 1;
  lost_ = lost_ * kept + run_;
  const double pairs_kept = 1 - run_pairs_ / kLossesRemembered;
  after_loss_ = after_loss_ * pairs_kept + run_pairs_;
  lost_again_ = lost_again_ * pairs_kept + run_lost_pairs_;
  run_ = run_pairs_ = run_lost_pairs_ = 0;
}

}  // namespace rainfade
