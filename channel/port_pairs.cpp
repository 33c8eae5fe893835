#include "channel/port_pairs.hpp"

#include <algorithm>
#include <utility>

#include "common/base/error.hpp"

namespace rainfade {
namespace {

/// Calls `send` with each run of departures that have one label.
template <typename Send>
void for_each_run(std::span<const Departure> departures, Send send) {
  while (!departures.empty()) {
    const auto other = std::ranges::find_if(departures, [&](const Departure& departure) {
      return departure.label != departures.front().label;
    });
    send(departures.first(other - departures.begin()));
    departures = {other, departures.end()};
  }
}

}  // namespace

PortPairs::PortPairs(EventLoop& loop, std::span<const PortPair> pairs,
                     const Relay::Handler& on_datagram, const Relay::Handler& on_reply) {
  for (const PortPair& pair : pairs) {
    const Relay::Numbers numbers{static_cast<Flow>(relays_.size()),
                                 static_cast<Flow>(pairs.size())};
    relays_.emplace_back(loop, pair.listen, pair.to, pair.lane, numbers, on_datagram, on_reply);
  }
  for (Relay& relay : relays_) {
    if (std::ranges::any_of(relays_, [&](const Relay& other) { return relay.leads_to(other); })) {
      throw InputError(
          "--to leads back to --listen, so datagrams would go round for ever; change one");
    }
  }
}

void PortPairs::capture_to(Capture capture) {
  capture_ = std::move(capture);
  for (Relay& relay : relays_) relay.capture_to(*capture_);
}

bool PortPairs::receive() {
  bool is_empty = true;
  for (Relay& relay : relays_) is_empty &= relay.receive();
  return is_empty;
}

void PortPairs::send(std::span<const Departure> datagrams, std::span<const Departure> replies) {
  const auto relay_of = [this](std::span<const Departure> run) -> Relay& {
    return relays_[run.front().label.flow % relays_.size()];
  };
  for_each_run(datagrams, [&](std::span<const Departure> run) { relay_of(run).send_on(run); });
  for_each_run(replies, [&](std::span<const Departure> run) { relay_of(run).send_back(run); });
  if (capture_) capture_->flush();
}

Flow PortPairs::clients(const Label& lane) const {
  Flow count = 0;
  for (const Relay& relay : relays_) count += relay.lane().shares_lane(lane) ? relay.clients() : 0;
  return count;
}

Relay::Drops PortPairs::dropped_by_host(const Label& lane) const {
  Relay::Drops sum;
  for (const Relay& relay : relays_) {
    if (!relay.lane().shares_lane(lane)) continue;
    const Relay::Drops drops = relay.dropped_by_host();
    sum = {sum.datagrams + drops.datagrams, sum.replies + drops.replies};
  }
  return sum;
}

}  // namespace rainfade
