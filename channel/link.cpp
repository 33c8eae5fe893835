#include "channel/link.hpp"

#include <utility>

#include "common/wire/soft_envelope.hpp"

namespace rainfade {
namespace {

constexpr std::size_t kCapacityBytes = 128 << 20;
constexpr Duration kOverdue{20'000};

}  // namespace

Link::Link(std::uint64_t seed, const std::string& direction, std::span<const FlowPlan> flows,
           std::size_t mtu)
    : mtu_(mtu), waiting_(kCapacityBytes) {
  lanes_.push_back({{seed, direction, 0}, std::nullopt, false});
  for (const FlowPlan& flow : flows) {
    lanes_.push_back({{seed, direction, static_cast<Lane>(lanes_.size())},
                      flow.delay_ms,
                      flow.kind != FlowKind::kVideo});
  }
}

void Link::meter(TrafficMeter::Sink sink) {
  meter_.reset();
  if (sink) meter_.emplace(lanes_.size(), std::move(sink));
}

void Link::configure(const ChannelSettings& settings, const Replay& replay, Duration now) {
  overhead_bytes_ = settings.overhead_bytes();
  bottleneck_.configure(settings, replay, now);
  for (LaneState& lane : lanes_) {
    ChannelSettings own = settings;
    Replay own_replay = replay;
    if (lane.is_made_here) own.clear_soft();
    if (lane.own_delay_ms) {
      own.set_delay_ms(*lane.own_delay_ms);
      own_replay.delays = nullptr;
    }
    lane.impairments.configure(std::move(own), own_replay, now);
  }
}

void Link::run_until(Duration now) {
  constexpr Duration kNever = Duration::max();
  while (true) {
    const Duration metered = meter_ ? meter_->due() : kNever;
    const Duration served = bottleneck_.next_event().value_or(kNever);
    const Duration sent = traffic_.next_event().value_or(kNever);
    const Duration next = std::min({metered, served, sent});
    if (next > now) return;
    if (next == metered) {
      meter_->close(bottleneck_.take_offered_bytes(next));
    } else if (next != served) {
      send_cross_traffic(next);
    } else if (std::optional<Parcel> parcel = bottleneck_.step()) {
      if (!lanes_[parcel->label.lane].is_made_here) --given_in_bottleneck_;
      if (meter_ && parcel->label.lane == 0 && parcel->transit.fate == Fate::kDelivered)
        meter_->count_wait(parcel->transit.on_air - parcel->entered);
      leave(*parcel);
    }
  }
}

void Link::receive(ByteView datagram, Label label, Duration now) {
  // Field by field, since GCC clears all of an aggregate first, which costs a few percent here.
  Parcel parcel;
  parcel.label = label;
  parcel.number = counts(label.lane).datagrams_sent();
  parcel.entered = now;
  parcel.charged_bytes = std::ssize(datagram) + overhead_bytes_;
  parcel.transit.bytes = buffers_.take();
  parcel.transit.bytes.assign(datagram.begin(), datagram.end());
  enter(parcel, datagram);
}

std::vector<Departure> Link::take_due(Duration now) {
  const Time time{now};
  const std::optional<Time> due = waiting_.next_due();
  if (!due || *due > time) return {};
  v1::ChannelCounts& counts = lanes_.front().counts;
  if (*due <= time - kOverdue)
    counts.set_datagrams_overdue(counts.datagrams_overdue() + waiting_.count_due(time - kOverdue));
  counts.set_overdue_us_max(std::max(counts.overdue_us_max(), (time - *due).count()));
  return waiting_.take_due(time);
}

std::optional<Duration> Link::next_due() const {
  std::optional<Time> next = waiting_.next_due();
  if (is_queueing()) next = earliest(next, Time{*bottleneck_.next_event()});
  return next ? std::optional(next->time_since_epoch()) : std::nullopt;
}

void Link::recycle(std::vector<Departure> departures) {
  for (Departure& departure : departures) buffers_.give(std::move(departure.bytes));
}

void Link::send_cross_traffic(Duration now) {
  const std::optional<CrossTraffic::Sent> sent = traffic_.step();
  if (!sent) return;
  Parcel parcel{{}, sent->label, sent->number, now, TrafficSource::kDatagramBytes};
  parcel.transit.bytes = buffers_.take();
  parcel.transit.bytes.assign(TrafficSource::kDatagramBytes, 0);
  enter(parcel);
}

void Link::enter(Parcel& parcel, std::optional<ByteView> as_sent) {
  LaneState& lane = lanes_[parcel.label.lane];
  lane.counts.set_datagrams_sent(lane.counts.datagrams_sent() + 1);
  lane.counts.set_wire_bytes(lane.counts.wire_bytes() + std::ssize(parcel.transit.bytes));
  if (meter_ && parcel.entered >= Duration{})
    meter_->count_sent(parcel.label.lane, parcel.charged_bytes);
  parcel.transit.on_air = parcel.transit.due = parcel.entered;

  if (!bottleneck_.fits(parcel)) parcel.transit.drop(Fate::kQueueFull);
  if (parcel.transit.fate != Fate::kDelivered ||
      (!bottleneck_.has_limit() && bottleneck_.is_empty()))
    return leave(parcel, as_sent);
  if (!bottleneck_.can_hold(parcel)) {
    lane.counts.set_datagrams_dropped_by_host(lane.counts.datagrams_dropped_by_host() + 1);
    return tell_fate(parcel);
  }
  if (!lane.is_made_here) ++given_in_bottleneck_;
  bottleneck_.add(std::move(parcel));
}

/// Takes a datagram from the end of the bottleneck to its fate.
void Link::leave(Parcel& parcel, std::optional<ByteView> as_sent) {
  Transit& transit = parcel.transit;
  LaneState& lane = lanes_[parcel.label.lane];
  const bool is_metered = meter_ && transit.due >= Duration{};
  if (lane.impairments.can_corrupt() && !as_sent) as_sent = unharmed_ = transit.bytes;
  lane.impairments.apply(transit);
  const std::int64_t bit_errors = lane.impairments.can_corrupt() && transit.fate == Fate::kDelivered
                                      ? hamming_distance(*as_sent, transit.bytes)
                                      : 0;
  // A competing flow has a checksum, and no use for a damaged datagram.
  if (lane.is_made_here && bit_errors > 0) transit.drop(Fate::kLost);
  tell_fate(parcel);
  if (transit.fate == Fate::kDelivered) {
    if (is_metered) meter_->count_delivered(parcel.label.lane, parcel.charged_bytes);
    deliver(parcel, bit_errors);
  } else {
    if (is_metered) meter_->count_lost(parcel.label.lane);
    count_loss(parcel);
  }
  if (transit.bytes.capacity() > 0) buffers_.give(std::move(transit.bytes));
}

void Link::count_loss(const Parcel& parcel) {
  v1::ChannelCounts& counts = lanes_[parcel.label.lane].counts;
  counts.set_datagrams_lost(counts.datagrams_lost() + 1);
  if (parcel.transit.fate == Fate::kQueueFull) {
    counts.set_datagrams_lost_to_queue(counts.datagrams_lost_to_queue() + 1);
  } else if (parcel.transit.fate == Fate::kOutage) {
    counts.set_datagrams_lost_to_outage(counts.datagrams_lost_to_outage() + 1);
  }
}

void Link::deliver(Parcel& parcel, std::int64_t bit_errors) {
  LaneState& lane = lanes_[parcel.label.lane];
  v1::ChannelCounts& counts = lane.counts;
  const std::int64_t size = std::ssize(parcel.transit.bytes);
  if (lane.is_made_here) {
    const Duration arrives = parcel.transit.due;
    const Duration back = from_milliseconds(
        lane.own_delay_ms.value_or(reply_replay_.delay_ms(arrives).value_or(reply_delay_ms_)));
    traffic_.acknowledge(parcel.label.lane,
                         {arrives + back, parcel.number, parcel.was_marked, parcel.transmission});
  } else if (!hold(parcel)) {
    return counts.set_datagrams_dropped_by_host(counts.datagrams_dropped_by_host() + 1);
  }
  counts.set_bytes_delivered(counts.bytes_delivered() + size);
  counts.set_bit_errors(counts.bit_errors() + bit_errors);
  counts.set_datagrams_duplicated(counts.datagrams_duplicated() + parcel.transit.copies - 1);
  counts.set_datagrams_marked(counts.datagrams_marked() + (parcel.was_marked ? 1 : 0));
}

/// False if there is no room for all of it.
bool Link::hold(Parcel& parcel) {
  Transit& transit = parcel.transit;
  bool held = true;
  const auto add = [&](Bytes bytes) {
    const std::size_t size = bytes.size();
    held = held && waiting_.add({std::move(bytes), parcel.label}, size, Time{transit.due});
  };
  for (int copy = transit.copies; copy > 0; --copy) {
    if (transit.soft.empty()) {
      add(copy == 1 ? std::exchange(transit.bytes, {}) : transit.bytes);
      continue;
    }
    for (Bytes& envelope : wire::write_envelopes(transit.soft, next_envelope_id_++, mtu_)) {
      add(std::move(envelope));
    }
  }
  return held;
}

void Link::tell_fate(const Parcel& parcel) {
  if (fates_ && parcel.label.lane == 0)
    fates_(parcel.number, parcel.transit.fate != Fate::kDelivered);
}

}  // namespace rainfade
