#include "channel/relay.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "common/base/error.hpp"
#include "common/base/log.hpp"

namespace rainfade {
namespace {

/// A client that has been silent this long gives way to a new one, in a full table.
constexpr std::chrono::seconds kIdle{10};

/// A restarted client leaves its socket behind. So past a few, one that has been silent as long as
/// a NAT must wait (RFC 4787) gives way too.
constexpr std::size_t kClientsAlwaysKept = 16;
constexpr std::chrono::minutes kGone{2};

std::vector<ByteView> views_of(std::span<const Departure> run) {
  std::vector<ByteView> views(run.size());
  std::ranges::transform(run, views.begin(), &Departure::bytes);
  return views;
}

bool reaches(const IpEndpoint& target, const IpEndpoint& listener) {
  if (target.port != listener.port) return false;
  if (!is_wildcard(listener)) return target == listener || is_wildcard(target);
  // A datagram to one of this host's own addresses leaves from that address, or from loopback.
  const IpEndpoint source = source_towards(target);
  return source.bytes == target.bytes || is_wildcard(target) ||
         (!target.is_v6 && target.bytes[0] == 127);
}

}  // namespace

Relay::Relay(EventLoop& loop, const Address& listen, const Address& target, Label lane,
             Numbers numbers, Handler on_datagram, Handler on_reply)
    : loop_(loop),
      on_datagram_(std::move(on_datagram)),
      on_reply_(std::move(on_reply)),
      front_(loop, listen, [this](const Arrival& arrival) { take_datagram(arrival); }),
      target_(target),
      lane_(lane),
      numbers_(numbers) {
  front_.report_tos();
}

bool Relay::leads_to(const Relay& other) {
  const IpEndpoint to = target_.endpoint();
  return (other.front_.local().is_v6 || !to.is_v6) && reaches(to, other.front_.local());
}

void Relay::send_on(std::span<const Departure> run) {
  const auto client = clients_.find(run.front().label.flow);
  if (client == clients_.end()) return void(drops_.datagrams += std::ssize(run));
  const IpEndpoint to = target_.endpoint();
  UdpSocket& socket = *client->second.socket;
  socket.send(views_of(run), to, socket.local(), run.front().label.tos);
  capture(run, client->second.outer, to);
}

void Relay::send_back(std::span<const Departure> run) {
  const auto client = clients_.find(run.front().label.flow);
  if (client == clients_.end()) return void(drops_.replies += std::ssize(run));
  front_.send(views_of(run), client->second.address, client->second.dialled, run.front().label.tos);
  capture(run, client->second.dialled, client->second.address);
}

Relay::Drops Relay::dropped_by_host() const {
  Drops drops{drops_.datagrams + front_.overflowed(), drops_.replies + front_.unsent()};
  for (const auto& [flow, client] : clients_) {
    drops.datagrams += client.socket->unsent();
    drops.replies += client.socket->overflowed();
  }
  return drops;
}

void Relay::take_datagram(const Arrival& arrival) {
  if (capture_ != nullptr)
    capture_->add(arrival.bytes, arrival.from, arrival.to, arrival.at, arrival.tos);
  const auto known = flows_.find(arrival.from);
  const std::optional<Flow> flow = known != flows_.end() ? known->second : admit(arrival);
  if (!flow) return void(++drops_.datagrams);
  clients_.at(*flow).heard = arrival.at;
  on_datagram_(arrival.bytes, arrival.at, {*flow, arrival.tos, lane_.lane, lane_.path});
}

void Relay::take_reply(const Arrival& arrival, Flow flow) {
  // A target with several addresses may answer from another, but from the port that was dialled.
  if (arrival.from.port != target_.endpoint().port) return;
  Client& client = clients_.at(flow);
  if (capture_ != nullptr)
    capture_->add(arrival.bytes, arrival.from, client.outer, arrival.at, arrival.tos);
  client.heard = arrival.at;
  on_reply_(arrival.bytes, arrival.at, {flow, arrival.tos, lane_.lane, lane_.path});
}

void Relay::make_room(Time now) {
  while (clients_.size() >= kClientsAlwaysKept) {
    const auto oldest = std::ranges::min_element(
        clients_, {}, [](const auto& entry) { return entry.second.heard; });
    if (now - oldest->second.heard < (clients_.size() == kMostClients ? kIdle : kGone)) return;
    drops_.datagrams += oldest->second.socket->unsent();
    drops_.replies += oldest->second.socket->overflowed();
    flows_.erase(oldest->second.address);
    clients_.erase(oldest);
  }
}

std::optional<Flow> Relay::admit(const Arrival& arrival) {
  make_room(arrival.at);
  if (clients_.size() == kMostClients) {
    log::warning(fmt::format("{} clients are active, which is the limit, so new ones are dropped",
                             kMostClients));
    return std::nullopt;
  }
  const Flow flow = numbers_.first + numbers_.step * admitted_++;
  try {
    auto socket = std::make_unique<UdpSocket>(
        loop_, target_, [this, flow](const Arrival& reply) { take_reply(reply, flow); });
    socket->report_tos();
    IpEndpoint outer = source_towards(target_.endpoint());
    outer.port = socket->local().port;
    clients_.emplace(flow, Client{arrival.from, arrival.to, outer, arrival.at, std::move(socket)});
  } catch (const RunError& error) {
    log::warning(fmt::format("a new client is dropped: {}", error.what()));
    return std::nullopt;
  }
  return flows_[arrival.from] = flow;
}

void Relay::capture(std::span<const Departure> run, const IpEndpoint& from, const IpEndpoint& to) {
  if (capture_ == nullptr) return;
  for (const Departure& departure : run)
    capture_->add(departure.bytes, from, to, clock_now(), departure.label.tos);
}

}  // namespace rainfade
