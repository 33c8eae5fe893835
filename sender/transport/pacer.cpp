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

/// The usual pace is 100 Mbit/s.
Duration time_at_usual_pace(std::size_t bytes) { return Duration{bytes * 8 / 100}; }

}  // namespace

void Pacer::add(std::vector<Bytes> datagrams, Time now, Duration within) {
  const Duration widest = within / std::max<std::ptrdiff_t>(std::ssize(datagrams), 1);
  Duration gap{0};
  for (Bytes& datagram : datagrams) {
    const Duration takes = time_at_usual_pace(datagram.size());
    add_after(std::exchange(gap, std::min(takes, widest)), std::move(datagram), now);
  }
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

void Pacer::add_after(Duration gap, Bytes datagram, Time now) {
  if (queue_.empty()) last_sent_ = now;
  queue_.push_back({gap, std::move(datagram)});
}

std::vector<Bytes> Pacer::take_due(Time now) {
  if (!trains_.empty()) return take_from_trains(now);
  std::vector<Bytes> due;
  while (!queue_.empty() && last_sent_ + queue_.front().gap <= now) {
    last_sent_ = std::max(last_sent_ + queue_.front().gap, now - kLongestBurst);
    due.push_back(std::move(queue_.front().datagram));
    queue_.pop_front();
  }
  return due;
}

std::optional<Time> Pacer::next_due() const {
  if (!trains_.empty()) return trains_.front().next_due();
  if (queue_.empty()) return std::nullopt;
  return last_sent_ + queue_.front().gap;
}

void Pacer::recycle(std::vector<Bytes> datagrams) {
  for (Bytes& datagram : datagrams) buffers_.give(std::move(datagram));
}

std::vector<Bytes> Pacer::take_from_trains(Time now) {
  const std::size_t most = kMostBytesAtOnce / trains_.front().datagrams.payload_bytes;
  std::vector<Bytes> due;
  while (!trains_.empty() && due.size() < most && trains_.front().next_due() <= now) {
    Train& train = trains_.front();
    if (due.empty()) due.reserve(std::min<std::size_t>(most, train.datagrams.count));
    due.push_back(train.datagrams.make_next(buffers_.take()));
    if (++train.sent == train.datagrams.count) trains_.pop_front();
  }
  return due;
}

}  // namespace rainfade
