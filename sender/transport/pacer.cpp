#include "sender/transport/pacer.hpp"

#include <algorithm>
#include <utility>

namespace rainfade {
namespace {

/// A caller that comes late, as it does after encoding, may catch up this much in one burst.
constexpr Duration kLongestBurst{2000};

/// Waking costs as much as sending a burst does, so a train's datagrams leave only this often.
constexpr Duration kBurstPeriod{1000};

/// So many bytes of a train stay in the cache until they are sent.
constexpr std::size_t kMostBytesAtOnce = 256 << 10;

/// The pace is at least what would send all that waits in this time, so that a low estimate of the
/// capacity cannot hold the stream up for long.
constexpr double kLongestHoldMs = 250;

/// The usual pace is 100 Mbit/s.
Duration time_at_usual_pace(std::size_t bytes) { return Duration{bytes * 8 / 100}; }

}  // namespace

void Pacer::add(std::vector<Outgoing> datagrams, Time now, Duration within) {
  if (datagrams.empty()) return;
  for (auto last = queue_.rbegin(); last != queue_.rend() && last->gap > Duration{}; ++last)
    last->gap = {};
  for (Outgoing& outgoing : datagrams) {
    unsent_bytes_ += outgoing.datagram.size();
    queue_.push_back({std::move(outgoing), now});
  }
  longest_turn_ = within / (std::ssize(queue_) + std::ssize(urgent_));
}

void Pacer::add(LazyDatagrams datagrams, Time now, Duration within) {
  const int count = datagrams.count;
  const Duration span =
      std::min(within, time_at_usual_pace(count * datagrams.payload_bytes)) + Duration{1};
  const auto burst = std::clamp<std::int64_t>(count * kBurstPeriod / span, 1, count);
  const Time start = std::max(now, trains_end_);
  trains_.push_back({std::move(datagrams), start, span, static_cast<int>(burst)});
  trains_end_ = start + span;
}

void Pacer::add_urgent(Bytes datagram, Time now) {
  unsent_bytes_ += datagram.size();
  urgent_.push_back({{std::move(datagram), false}, now});
}

void Pacer::add_after(Duration gap, Bytes datagram, Time now) {
  unsent_bytes_ += datagram.size();
  queue_.push_back({{std::move(datagram)}, now, gap});
}

std::vector<Outgoing> Pacer::take_due(Time now) {
  std::vector<Outgoing> due;
  for (auto turn = next_due(); turn && *turn <= now; turn = next_due()) {
    if (urgent_.empty() && !trains_.empty()) {
      take_from_trains(now, due);
      break;
    }
    const Time sent = std::max(*turn, now - kLongestBurst);
    if (urgent_.empty()) last_sent_ = sent;
    std::deque<Waiting>& queue = urgent_.empty() ? queue_ : urgent_;
    const std::size_t size = due.emplace_back(std::move(queue.front().outgoing)).datagram.size();
    queue.pop_front();
    free_at_ = sent + std::min(time_at_usual_pace(size), longest_turn_);
    if (pace_) {
      const double kbps =
          std::max(pace_->kbps, 8 * static_cast<double>(unsent_bytes_) / kLongestHoldMs);
      bucket_empty_at_ = std::max(bucket_empty_at_, sent) +
                         from_milliseconds(8 * static_cast<double>(size) / kbps);
    }
    unsent_bytes_ -= size;
  }
  return due;
}

std::optional<Time> Pacer::next_due() const {
  if (!urgent_.empty()) return std::max(next_turn(), urgent_.front().queued);
  if (!trains_.empty()) return trains_.front().next_due();
  if (queue_.empty()) return std::nullopt;
  return std::max(next_turn(), std::max(last_sent_, queue_.front().queued) + queue_.front().gap);
}

Time Pacer::next_turn() const {
  return pace_ ? std::max(free_at_, bucket_empty_at_ - pace_->burst) : free_at_;
}

void Pacer::recycle(std::vector<Bytes> datagrams) {
  for (Bytes& datagram : datagrams) buffers_.give(std::move(datagram));
}

void Pacer::take_from_trains(Time now, std::vector<Outgoing>& due) {
  const std::size_t most = kMostBytesAtOnce / trains_.front().datagrams.payload_bytes;
  while (!trains_.empty() && due.size() < most && trains_.front().next_due() <= now) {
    Train& train = trains_.front();
    if (due.empty()) due.reserve(std::min<std::size_t>(most, train.datagrams.count));
    due.push_back({train.datagrams.make_next(buffers_.take())});
    if (++train.sent == train.datagrams.count) trains_.pop_front();
  }
}

}  // namespace rainfade
