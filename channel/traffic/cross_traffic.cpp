#include "channel/traffic/cross_traffic.hpp"

#include <algorithm>
#include <string>

namespace rainfade {

CrossTraffic::CrossTraffic(std::span<const FlowPlan> flows, std::uint64_t seed)
    : sent_(flows.size() + 1) {
  Lane lane = 0;
  for (const FlowPlan& flow : flows) {
    ++lane;
    for (const TimeSpan& span : flow.spans()) {
      const std::string name =
          "flow " + std::to_string(lane) + " from " + std::to_string(span.from.count());
      auto source = TrafficSource::make(flow, span.from, RandomStream(seed, name));
      if (!source) continue;
      const Duration first = source->next_event();
      running_.push_back({std::move(source), lane, span, first});
    }
  }
  choose_next();
}

std::optional<Duration> CrossTraffic::next_event() const {
  return running_.empty() ? std::nullopt : std::optional(running_[next_].turn());
}

std::optional<CrossTraffic::Sent> CrossTraffic::step() {
  Running& turn = running_[next_];
  std::optional<Sent> sent;
  if (turn.next >= turn.span.until) {
    running_.erase(running_.begin() + static_cast<std::ptrdiff_t>(next_));
    choose_next();
    return sent;
  }
  if (turn.source->step(turn.next, sent_[turn.lane])) {
    const std::uint8_t tos = turn.source->is_ecn_capable() ? kEcnCapable : 0;
    sent = {{0, tos, turn.lane}, sent_[turn.lane]++};
  }
  turn.next = turn.source->next_event();
  choose_next();
  return sent;
}

void CrossTraffic::acknowledge(Lane lane, const Acknowledgement& ack) {
  for (Running& running : running_) {
    if (running.lane != lane || !running.span.holds(ack.heard)) continue;
    running.source->acknowledge(ack);
    running.next = running.source->next_event();
  }
  choose_next();
}

void CrossTraffic::choose_next() {
  next_ = std::ranges::min_element(running_, {}, &Running::turn) - running_.begin();
}

}  // namespace rainfade
