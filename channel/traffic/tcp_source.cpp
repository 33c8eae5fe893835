#include "channel/traffic/tcp_source.hpp"

#include <algorithm>

namespace rainfade {
namespace {

using namespace std::chrono_literals;

/// A segment's time on the sender's own link, of 1 Gbit/s.
constexpr Duration kAccessTime = 12us;

/// An acknowledgement is held back at random, for up to a segment's time at the bottleneck but
/// within these bounds. Without that noise a flow locks in phase with a full queue, and takes
/// either every place that falls free or none (Floyd and Jacobson, "On Traffic Phase Effects in
/// Packet-Switched Gateways").
constexpr Duration kLeastNoise = 500us;
constexpr Duration kMostNoise = 20ms;

/// A segment is lost once one sent this many after it has arrived.
constexpr int kReorderingAllowed = 3;

}  // namespace

Duration TcpSource::next_event() const {
  Duration next = can_send() ? may_send_at_ : Duration::max();
  if (!acks_.empty()) next = std::min(next, acks_.top().heard);
  return flight_.empty() ? next : std::min(next, timer_started_ + timeout());
}

bool TcpSource::step(Duration now, std::int64_t number) {
  if (!acks_.empty() && acks_.top().heard <= now) {
    const Acknowledgement ack = acks_.top();
    acks_.pop();
    take(ack);
  } else if (!flight_.empty() && timer_started_ + timeout() <= now) {
    unsent_ += std::ssize(flight_);
    flight_.clear();
    ++timeouts_;
    cubic_.time_out();
  } else {
    if (flight_.empty()) timer_started_ = now;
    flight_.push_back({newest_ = number, now});
    --unsent_;
    may_send_at_ = now + kAccessTime;
    return true;
  }
  may_send_at_ = std::max(may_send_at_, now);
  return false;
}

void TcpSource::acknowledge(Acknowledgement ack) {
  const Duration noise = std::clamp(ack.transmission, kLeastNoise, kMostNoise);
  // The noise keeps the order in which segments arrived, but for those that the link reordered.
  const bool is_in_order = latest_ack_ <= ack.heard + noise;
  ack.heard += std::chrono::round<Duration>(random_.uniform() * noise);
  if (is_in_order) ack.heard = latest_ack_ = std::max(ack.heard, latest_ack_);
  acks_.push(ack);
}

bool TcpSource::can_send() const {
  return unsent_ > 0 && static_cast<double>(flight_.size()) + 1 <= cubic_.window();
}

Duration TcpSource::timeout() const {
  const Duration first =
      smoothed_rtt_ ? *smoothed_rtt_ + std::max<Duration>(4 * rtt_variation_, 200ms) : 1s;
  return std::min<Duration>(first * (1 << std::min(timeouts_, 10)), 120s);
}

void TcpSource::take(const Acknowledgement& ack) {
  const auto found = std::ranges::lower_bound(flight_, ack.number, {}, &Segment::number);
  if (found == flight_.end() || found->number != ack.number) return;  // given up for lost
  const Segment segment = *found;
  flight_.erase(found);
  measure(segment, ack.heard);
  timer_started_ = ack.heard;
  timeouts_ = 0;

  for (; !flight_.empty() && (flight_.front().number + kReorderingAllowed <= segment.number ||
                              flight_.front().sent + *smoothed_rtt_ / 4 < segment.sent);
       flight_.pop_front()) {
    ++unsent_;
    react_to_congestion(flight_.front().number);
  }
  if (ack.marked) react_to_congestion(segment.number);
  if (segment.number > recovery_until_) cubic_.grow(ack.heard);
}

void TcpSource::measure(const Segment& segment, Duration now) {
  const Duration rtt = now - segment.sent;
  rtt_variation_ =
      smoothed_rtt_ ? (3 * rtt_variation_ + std::chrono::abs(*smoothed_rtt_ - rtt)) / 4 : rtt / 2;
  smoothed_rtt_ = (7 * smoothed_rtt_.value_or(rtt) + rtt) / 8;
  const bool opens_round = segment.number > round_until_;
  if (opens_round) round_until_ = newest_;
  cubic_.measure(rtt, opens_round);
}

/// All that befalls one window's segments counts as one event.
void TcpSource::react_to_congestion(std::int64_t number) {
  if (number <= recovery_until_) return;
  recovery_until_ = newest_;
  cubic_.back_off();
}

}  // namespace rainfade
