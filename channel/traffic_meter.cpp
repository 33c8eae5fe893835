#include "channel/traffic_meter.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace rainfade {

TrafficMeter::TrafficMeter(std::size_t lanes, Sink sink)
    : lanes_(static_cast<int>(lanes)), sink_(std::move(sink)) {
  open({});
}

void TrafficMeter::count_wait(Duration wait) {
  std::int64_t step = 10;
  while (wait.count() >= 1000 * step) step *= 10;
  waits_us_.push_back((wait.count() + step / 2) / step * step);
}

void TrafficMeter::close(std::optional<double> capacity_bytes) {
  if (capacity_bytes) {
    capacity_left_over_ += *capacity_bytes;
    open_.set_capacity_bytes(std::max(std::llround(capacity_left_over_), 0LL));
    capacity_left_over_ -= static_cast<double>(open_.capacity_bytes());
  }
  std::ranges::sort(waits_us_);
  for (auto first = waits_us_.begin(); first != waits_us_.end();) {
    const auto end = std::upper_bound(first, waits_us_.end(), *first);
    open_.add_wait_us(*first);
    open_.add_wait_counts(end - first);
    first = end;
  }
  sink_(open_);
  open(due());
}

void TrafficMeter::open(Duration start) {
  waits_us_.clear();
  open_.Clear();
  open_.set_time_ms(std::chrono::floor<std::chrono::milliseconds>(start).count());
  for (auto* counts : {open_.mutable_sent_bytes(), open_.mutable_delivered_bytes(),
                       open_.mutable_datagrams_sent(), open_.mutable_datagrams_lost()})
    counts->Resize(lanes_, 0);
}

}  // namespace rainfade
