// A bottleneck of a steady rate, behind a queue.
#pragma once

#include "channel/impairments/impairment.hpp"

namespace rainfade {

class RateLimit : public Impairment {
 public:
  bool configure(const ChannelSettings& settings, Duration /*now*/) override {
    kbps_ = settings.rate_kbps();
    longest_wait_ = from_milliseconds(settings.queue_ms());
    overhead_bytes_ = settings.overhead_bytes();
    return kbps_ > 0 && !settings.has_trace();
  }

  void apply(Transit& datagram) override {
    const Exact start = std::max<Exact>(datagram.due, free_at_);
    if (start - datagram.due > longest_wait_) return datagram.drop(Fate::kQueueFull);
    const Exact takes{static_cast<double>(datagram.bytes.size() + overhead_bytes_) * 8000 / kbps_};
    free_at_ = start + std::min<Exact>(takes, std::chrono::hours(1));
    datagram.on_air = std::chrono::round<Duration>(start);
    datagram.due = std::chrono::round<Duration>(free_at_);
  }

 private:
  /// Whole microseconds would be too coarse at high rates.
  using Exact = std::chrono::duration<double, std::micro>;

  double kbps_ = 0;
  Duration longest_wait_{};
  std::size_t overhead_bytes_ = 0;
  Exact free_at_{};
};

}  // namespace rainfade
