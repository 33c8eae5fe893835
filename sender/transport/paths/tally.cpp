#include "sender/transport/paths/tally.hpp"

#include <algorithm>
#include <cmath>

namespace rainfade {

void PathTally::count_sent(std::size_t bytes) {
  counts_.set_datagrams_sent(counts_.datagrams_sent() + 1);
  counts_.set_sent_bytes(counts_.sent_bytes() + static_cast<std::int64_t>(bytes));
}

void PathTally::count_lost(Flight& flight) {
  if (!std::exchange(flight.is_counted_lost, true))
    counts_.set_datagrams_lost(counts_.datagrams_lost() + 1);
}

void PathTally::count_arrived(const Flight& flight, std::optional<Duration> delay) {
  ++arrivals_;
  counts_.set_datagrams_lost(counts_.datagrams_lost() - (flight.is_counted_lost ? 1 : 0));
  counts_.set_datagrams_delivered(counts_.datagrams_delivered() + 1);
  counts_.set_delivered_bytes(counts_.delivered_bytes() + std::llround(flight.bytes));
  if (!delay) return;
  counts_.set_datagrams_timed(counts_.datagrams_timed() + 1);
  counts_.set_delay_us(counts_.delay_us() + delay->count());
}

void PathTally::add_unreported(const Flight& flight, bool is_earlier) {
  ++unreported_.datagrams;
  unreported_.counted_lost += flight.is_counted_lost ? 1 : 0;
  (is_earlier ? unreported_.earlier_bytes : unreported_.bytes) += flight.bytes;
}

bool PathTally::settle_unreported(std::uint32_t running_count) {
  const Unreported gap = std::exchange(unreported_, {});
  // It is negative if the receiver has begun to count afresh.
  const auto counted =
      static_cast<std::int32_t>(running_count - std::exchange(arrivals_, running_count));
  if (gap.datagrams == 0) return true;
  const std::int64_t arrived = std::clamp<std::int64_t>(counted, 0, gap.datagrams);
  const double share = static_cast<double>(arrived) / static_cast<double>(gap.datagrams);
  counts_.set_datagrams_lost(counts_.datagrams_lost() + gap.datagrams - arrived - gap.counted_lost);
  counts_.set_datagrams_delivered(counts_.datagrams_delivered() + arrived);
  counts_.set_delivered_bytes(counts_.delivered_bytes() + std::llround(share * gap.bytes));
  counts_.set_delivered_earlier_bytes(counts_.delivered_earlier_bytes() +
                                      std::llround(share * gap.earlier_bytes));
  return arrived == gap.datagrams;
}

void PathTally::forget_receiver() {
  unreported_ = {};
  arrivals_ = 0;
}

}  // namespace rainfade
