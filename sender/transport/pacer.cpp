#include "sender/transport/pacer.hpp"

#include <algorithm>
#include <utility>

namespace rainfade {
namespace {

/// A caller that comes late, as it does after encoding, may catch up this much in one burst.
constexpr Duration kLongestBurst{2000};

}  // namespace

void Pacer::add(std::vector<Bytes> datagrams, Time now, Duration within) {
  const Duration widest = within / std::max<std::ptrdiff_t>(std::ssize(datagrams), 1);
  Duration gap{0};
  for (Bytes& datagram : datagrams) {
    const Duration takes = time_at_usual_pace(datagram.size());
    add_after(std::exchange(gap, std::min(takes, widest)), std::move(datagram), now);
  }
}

void Pacer::add_after(Duration gap, Bytes datagram, Time now) {
  if (queue_.empty()) last_sent_ = now;
  queue_.push_back({gap, std::move(datagram)});
}

std::vector<Bytes> Pacer::take_due(Time now) {
  std::vector<Bytes> due;
  while (!queue_.empty() && last_sent_ + queue_.front().gap <= now) {
    last_sent_ = std::max(last_sent_ + queue_.front().gap, now - kLongestBurst);
    due.push_back(std::move(queue_.front().datagram));
    queue_.pop_front();
  }
  return due;
}

std::optional<Time> Pacer::next_due() const {
  if (queue_.empty()) return std::nullopt;
  return last_sent_ + queue_.front().gap;
}

}  // namespace rainfade
