#include "sender/transport/capacity_estimate.hpp"

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

namespace rainfade {
namespace {

/// The estimate is the mean of this many trains, unless fewer of the newest rule that out.
constexpr std::size_t kMostTrains = 40;

/// How many standard deviations of noise the newest trains may differ from the estimate by.
constexpr double kConfidence = 2;

/// The noise in a train's time that is assumed until it has been measured, and at the least.
constexpr double kFirstNoiseMs = 7;
constexpr double kLeastNoiseMs = 0.05;
constexpr std::size_t kTrainsForNoise = 6;

/// The noise is also at least this share of the jitter's range.
constexpr double kNoisePerJitter = 0.35;

/// While there is a standing queue, the estimate is no faster than this many of the newest trains.
constexpr std::size_t kTrainsInQueue = 8;

/// At each report, the estimate rises this part of the way to a mean that noise could explain.
constexpr double kCreep = 0.03;

/// After so many pictures with no pair of datagrams in a row, a flood is measured by what it
/// delivers.
constexpr int kPicturesWithoutPair = 3;

/// One gap counts as at most this many times slower than the estimate, or than the gap before it,
/// plus so many times the noise. A lone long gap is a stall or a new route, and says nothing of the
/// rate that follows.
constexpr double kMostSlowdown = 1.25;
constexpr double kMostNoises = 4.5;

/// No estimate is faster than the pacer's 100 Mbit/s, since no train is.
constexpr double kLeastMsPerByte = 8.0 / 100'000;

/// None is slower than 1 kbit/s, whatever a report says.
constexpr double kMostMsPerByte = 8;

}  // namespace

void CapacityEstimate::add(const Crossing& crossing, Queue queue) {
  const double since_ms = to_milliseconds(
      crossing.sent - std::exchange(last_sent_, crossing.sent).value_or(crossing.sent));
  const double waited_ms = own_delay_ms_ + crossing.repair_bytes * ms_per_byte_ - since_ms;
  own_delay_ms_ = std::max(waited_ms, 0.0) + crossing.bytes * ms_per_byte_;
  if (crossing.opens_picture) {
    is_train_open_ = false;
    ++pictures_without_pair_;
  }
  // A picture of one datagram is no train, so it is measured only from a long queue.
  const bool was_alone = std::exchange(last_opened_picture_, crossing.opens_picture);

  // Within a picture the choice of gaps rests on when datagrams left and not on when they came, so
  // that jitter does not bias it.
  const bool is_in_train =
      crossing.opens_picture
          ? (waited_ms > 0 && queue != Queue::kUnknown) || (was_alone && queue == Queue::kLong)
          : waited_ms > 0 || ms_per_byte_ < 2 * kLeastMsPerByte;
  const bool is_pair =
      std::exchange(follows_arrival_, crossing.arrived.has_value()) && crossing.follows;
  if (!crossing.arrived) return;
  const std::optional<Time> before = std::exchange(last_arrived_, crossing.arrived);
  if (!before || queue == Queue::kHurried) return;
  const double gap_ms = to_milliseconds(*crossing.arrived - *before);
  // In a flood, repair may have been dropped unseen. If no pair survives it either, what comes
  // through is the best measure that there is.
  const bool is_flooded = queue == Queue::kFlooded;
  if (is_pair && is_in_train && !(is_flooded && crossing.repair_bytes > 0)) {
    pictures_without_pair_ = 0;
    measure({crossing.bytes + crossing.repair_bytes, gap_ms, since_ms});
  } else if (is_flooded && crossing.follows && pictures_without_pair_ > kPicturesWithoutPair) {
    measure({crossing.bytes, gap_ms, 0});
  }
}

void CapacityEstimate::measure(Train gap) {
  if (!std::exchange(is_train_open_, true)) trains_.emplace_front();
  if (trains_.size() > kMostTrains) trains_.pop_back();
  const double slowest =
      std::max(ms_per_byte_, std::exchange(last_gap_per_byte_, gap.ms / gap.bytes));
  if (ms_per_byte_ > 0)
    gap.ms = std::min(gap.ms, kMostSlowdown * slowest * gap.bytes + kMostNoises * noise_ms_);
  trains_.front() = trains_.front() + gap;
}

/// The mean over all trains is moved just far enough to lie within the confidence interval of each
/// shorter stretch. So it is steady under jitter, and yet follows a step within a picture or two.
///
/// A train that the path has not spread shows only that the capacity is at least its pace, and
/// jitter spreads one too, by up to half of its range. So the estimate falls only on better
/// evidence, and to keep noise from ratcheting it up, it rises at once only as far as the trains
/// prove.
void CapacityEstimate::update(Duration jitter, bool is_congested) {
  if (trains_.empty()) return;
  noise_ms_ = std::max(noise_ms(), to_milliseconds(jitter) * kNoisePerJitter);
  std::vector<Train> sums(1);
  for (const Train& train : trains_) sums.push_back(sums.back() + train);
  // While the trains are few, the estimate errs on the slow side.
  const bool is_young = trains_.size() < kTrainsForNoise;
  double estimate =
      (sums.back().ms + (is_young ? noise_ms_ * std::sqrt(trains_.size()) : 0)) / sums.back().bytes;
  bool may_fall = is_congested || is_young || ms_per_byte_ == 0;
  double proven = ms_per_byte_;  // the slowest that the trains allow
  for (std::size_t count = trains_.size(); count >= 2; count = count * 2 / 3) {
    const auto [bytes, ms, sent_ms] = sums[count];
    const double margin = kConfidence * noise_ms_ * std::sqrt(count);
    estimate = std::clamp(estimate, (ms - margin) / bytes, (ms + margin) / bytes);
    proven = std::min(proven, (ms + margin) / bytes);
    const double spread_by_jitter = static_cast<double>(count) * to_milliseconds(jitter) / 2;
    may_fall |= ms - margin - spread_by_jitter > sent_ms;
  }
  if (is_congested) {
    const Train& lately = sums[std::min(kTrainsInQueue, trains_.size())];
    estimate = std::max(estimate, (lately.ms - noise_ms_) / lately.bytes);
  }
  if (estimate < ms_per_byte_ && !is_young) {
    estimate = std::max(estimate, std::min(proven, std::lerp(ms_per_byte_, estimate, kCreep)));
  }
  if (may_fall || estimate < ms_per_byte_)
    ms_per_byte_ = std::clamp(estimate, kLeastMsPerByte, kMostMsPerByte);
}

std::optional<double> CapacityEstimate::kbps() const {
  return ms_per_byte_ > 0 ? std::optional(8 / ms_per_byte_) : std::nullopt;
}

/// The standard deviation of a train's time, from how each differs from the one before. A quantile
/// of those passes over a step.
double CapacityEstimate::noise_ms() const {
  if (trains_.size() < kTrainsForNoise) return kFirstNoiseMs;
  std::vector<double> differences;
  for (std::size_t index = 1; index < trains_.size(); ++index) {
    const Train& newer = trains_[index - 1];
    const Train& older = trains_[index];
    differences.push_back(std::abs(newer.ms / newer.bytes - older.ms / older.bytes) /
                          std::hypot(1 / newer.bytes, 1 / older.bytes));
  }
  // Two thirds of a normal distribution lie within one standard deviation.
  const auto quantile = differences.begin() + std::ssize(differences) * 2 / 3;
  std::ranges::nth_element(differences, quantile);
  return std::max(*quantile, kLeastNoiseMs);
}

}  // namespace rainfade
