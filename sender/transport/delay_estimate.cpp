#include "sender/transport/delay_estimate.hpp"

#include <algorithm>
#include <numeric>
#include <utility>
#include <vector>

namespace rainfade {
namespace {

using namespace std::chrono_literals;

/// The base is the least delay of this many stretches. Forgetting lets it follow a drifting clock.
constexpr Duration kStretch = 500ms;
constexpr std::size_t kStretches = 20;

/// Jitter is this many times the usual change in delay from one picture to the next, over so many
/// pictures. For evenly spread jitter that is about its range.
constexpr double kJitterPerChange = 2.5;
constexpr std::size_t kChangesKept = 75;

/// A shorter wait than this is not a standing queue.
constexpr Duration kLeastStanding = 10ms;

/// This much idle time that has drained nothing is more than the error of the model.
constexpr Duration kSignOfOthers = 15ms;

/// The base moves once this much idle time has failed to drain a delay that stays level, as a new
/// route's does. One that wanders is others' queue.
constexpr Duration kMostUndrained = 80ms;
constexpr std::size_t kLevelPictures = 10;
constexpr Duration kLevelWithin = 3ms;

}  // namespace

void DelayEstimate::add(const Crossing& crossing, const CapacityEstimate& capacity) {
  const Duration repair = capacity.time_for(crossing.repair_bytes);
  if (free_at_) idle_ += std::max(crossing.sent - *free_at_ - repair, Duration{});
  free_at_ = crossing.sent + capacity.own_delay();
  awaits_picture_ |= crossing.opens_picture;
  if (!crossing.arrived) return;
  note_delay(crossing, capacity);
  if (!std::exchange(awaits_picture_, false)) return;
  const Duration transmission = capacity.time_for(crossing.bytes);
  note_picture(*crossing.arrived - crossing.sent - transmission,
               capacity.own_delay() - transmission, crossing.sent);
}

bool DelayEstimate::shows_shorter_route(const Crossing& crossing) const {
  return crossing.arrived && changes_.size() >= kLevelPictures &&
         *crossing.arrived - crossing.sent < base_ - jitter_ - kLevelWithin;
}

bool DelayEstimate::shows_others() const { return undrained_ > kSignOfOthers; }

/// A datagram's own transmission is no part of the base. Of the capacities estimated then and now,
/// the higher counts, since the first estimates are low and a later one may be of a slower link.
void DelayEstimate::note_delay(const Crossing& crossing, const CapacityEstimate& capacity) {
  const auto bare = [&](const Least& least) {
    return least.delay - std::min(least.transmission, capacity.time_for(least.bytes));
  };
  const Least next{crossing.sent, *crossing.arrived - crossing.sent, crossing.bytes,
                   capacity.kbps() ? capacity.time_for(crossing.bytes) : Duration::max()};
  if (leasts_.empty() || crossing.sent - leasts_.back().since > kStretch) {
    leasts_.push_back(next);
    if (leasts_.size() > kStretches) leasts_.pop_front();
  } else if (bare(next) < bare(leasts_.back())) {
    leasts_.back() = {leasts_.back().since, next.delay, next.bytes, next.transmission};
  }
  base_ = bare(std::ranges::min(leasts_, {}, bare));
}

void DelayEstimate::note_picture(Duration delay, Duration own_wait, Time sent) {
  const Opening now{sent, delay, own_wait, idle_};
  if (const std::optional<Opening> before = std::exchange(opening_, now)) {
    // A queue rises with our own traffic, and falls by as much as the time that we leave idle.
    const Duration change = delay - before->delay;
    const Duration ours = own_wait - before->own_wait;
    changes_.push_back(std::min({std::chrono::abs(change), std::chrono::abs(change - ours),
                                 std::chrono::abs(change - ours + idle_ - before->idle)}));
    if (changes_.size() > kChangesKept) changes_.pop_front();
    std::vector<Duration> sorted(changes_.begin(), changes_.end());
    const auto quantile = sorted.begin() + (std::ssize(sorted) - 1) * 2 / 3;
    std::ranges::nth_element(sorted, quantile);
    jitter_ = from_milliseconds(kJitterPerChange * to_milliseconds(*quantile));
  }

  standing_ = std::max(delay - base_ - jitter_, Duration{});
  undrained_ = {};
  if (standing_ - own_wait < kLeastStanding) return queued_.clear();
  queued_.push_back(now);
  if (queued_.size() > kChangesKept) queued_.pop_front();
  const Opening& highest = *std::ranges::max_element(queued_, {}, &Opening::delay);
  undrained_ = std::max(idle_ - queued_.front().idle - (highest.delay - delay), Duration{});
  if (queued_.size() < kLevelPictures) return;

  // A new route is a step, after which the least delay stays where it was. Our own pictures may add
  // to some of the delays, so it is the usual one that must be near that.
  std::vector<Duration> delays;
  for (auto one = queued_.begin() + 1; one != queued_.end(); ++one) delays.push_back(one->delay);
  const Duration least = std::ranges::min(delays);
  const auto lately = delays.end() - (kLevelPictures - 1);
  const auto usual = lately + kLevelPictures / 2;
  std::nth_element(lately, usual, delays.end());
  if (*usual - least >= kLevelWithin + jitter_ || undrained_ < kMostUndrained) return;
  leasts_.assign(1, {sent, least, 0, {}});
  base_ = least;
  standing_ = undrained_ = {};
  queued_.clear();
  ++rises_;
}

}  // namespace rainfade
