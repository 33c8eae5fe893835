#include "channel/link.hpp"

#include <utility>

#include "channel/impairments/added_model.hpp"
#include "channel/impairments/bit_errors.hpp"
#include "channel/impairments/burst_bit_errors.hpp"
#include "channel/impairments/byte_errors.hpp"
#include "channel/impairments/delay.hpp"
#include "channel/impairments/dqpsk.hpp"
#include "channel/impairments/duplication.hpp"
#include "channel/impairments/loss.hpp"
#include "channel/impairments/outages.hpp"
#include "channel/impairments/rate_limit.hpp"
#include "channel/impairments/reordering.hpp"
#include "channel/impairments/replayed_loss.hpp"
#include "channel/impairments/soft_bpsk.hpp"
#include "channel/impairments/traced_capacity.hpp"
#include "common/wire/soft_envelope.hpp"

namespace rainfade {
namespace {

constexpr std::size_t kCapacityBytes = 128 << 20;
constexpr Duration kOverdue{20'000};

/// In the order in which a datagram meets them.
std::vector<std::unique_ptr<Impairment>> make_impairments(std::uint64_t seed,
                                                          const std::string& direction,
                                                          const Recordings::Direction& recordings) {
  const auto stream = [&](const char* name) { return RandomStream(seed, direction + name); };
  std::vector<std::unique_ptr<Impairment>> all;
  all.push_back(std::make_unique<RateLimit>());
  all.push_back(std::make_unique<TracedCapacity>(recordings.trace));
  all.push_back(std::make_unique<Outages>(seed));
  all.push_back(std::make_unique<Loss>(stream("loss")));
  all.push_back(std::make_unique<ReplayedLoss>(recordings.losses));
  all.push_back(std::make_unique<ByteErrors>(stream("byte errors"), stream("byte values")));
  all.push_back(std::make_unique<BitErrors>(stream("bit errors")));
  all.push_back(std::make_unique<BurstBitErrors>(stream("bursts of bit errors")));
  all.push_back(std::make_unique<SoftBpsk>(stream("BPSK")));
  all.push_back(std::make_unique<Dqpsk>(stream("fades"), stream("DQPSK noise")));
  all.push_back(std::make_unique<Delay>(stream("jitter")));
  all.push_back(std::make_unique<Reordering>(stream("reordering")));
  all.push_back(std::make_unique<Duplication>(stream("duplication")));
  all.push_back(std::make_unique<AddedModel>(stream("model")));
  return all;
}

}  // namespace

Link::Link(std::uint64_t seed, const std::string& direction,
           const Recordings::Direction& recordings, std::size_t mtu)
    : impairments_(make_impairments(seed, direction, recordings)),
      mtu_(mtu),
      waiting_(kCapacityBytes) {}

Link::Link(Link&&) noexcept = default;
Link::~Link() = default;

void Link::configure(const v1::ChannelSettings& settings, Duration elapsed) {
  spare_bytes_ = settings.spare_bytes();
  active_.clear();
  for (const auto& impairment : impairments_) {
    if (impairment->configure(settings, elapsed)) active_.push_back(impairment.get());
  }
}

bool Link::receive(ByteView datagram, Flow flow, Time now, Duration elapsed) {
  counts_.set_datagrams_sent(counts_.datagrams_sent() + 1);
  counts_.set_wire_bytes(counts_.wire_bytes() + std::ssize(datagram));

  Transit transit;
  transit.bytes = buffers_.take();
  transit.bytes.assign(datagram.begin(), datagram.end());
  transit.spared = std::min(spare_bytes_, datagram.size());
  transit.on_air = transit.due = elapsed;
  for (Impairment* impairment : active_) impairment->apply(transit);
  if (transit.fate != Fate::kDelivered) {
    count_loss(transit);
    buffers_.give(std::move(transit.bytes));
    return true;
  }

  const std::int64_t bit_errors = hamming_distance(datagram, transit.bytes);
  if (hold(transit, flow, now + (transit.due - elapsed))) {
    counts_.set_bit_errors(counts_.bit_errors() + bit_errors);
    counts_.set_datagrams_duplicated(counts_.datagrams_duplicated() + transit.copies - 1);
  } else {
    counts_.set_datagrams_dropped_by_host(counts_.datagrams_dropped_by_host() + 1);
  }
  return false;
}

std::vector<Departure> Link::take_due(Time now) {
  counts_.set_datagrams_overdue(counts_.datagrams_overdue() + waiting_.count_due(now - kOverdue));
  if (const auto due = waiting_.next_due())
    counts_.set_overdue_us_max(std::max(counts_.overdue_us_max(), (now - *due).count()));
  return waiting_.take_due(now);
}

void Link::recycle(std::vector<Departure> departures) {
  for (Departure& departure : departures) buffers_.give(std::move(departure.bytes));
}

void Link::count_loss(const Transit& transit) {
  counts_.set_datagrams_lost(counts_.datagrams_lost() + 1);
  if (transit.fate == Fate::kQueueFull) {
    counts_.set_datagrams_lost_to_queue(counts_.datagrams_lost_to_queue() + 1);
  } else if (transit.fate == Fate::kOutage) {
    counts_.set_datagrams_lost_to_outage(counts_.datagrams_lost_to_outage() + 1);
  }
}

/// False if there is no room for all of it.
bool Link::hold(Transit& transit, Flow flow, Time due) {
  bool held = true;
  const auto add = [&](Bytes bytes) {
    const std::size_t size = bytes.size();
    held = held && waiting_.add({std::move(bytes), flow}, size, due);
  };
  for (int copy = transit.copies; copy > 0; --copy) {
    if (transit.soft.empty()) {
      add(copy == 1 ? std::move(transit.bytes) : transit.bytes);
      continue;
    }
    for (Bytes& envelope : wire::write_envelopes(transit.soft, next_envelope_id_++, mtu_)) {
      add(std::move(envelope));
    }
  }
  return held;
}

}  // namespace rainfade
