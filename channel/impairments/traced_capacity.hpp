// A bottleneck that follows a trace, behind a queue (Netravali and others, "Mahimahi: Accurate
// Record-and-Replay for HTTP"). Each entry is a chance to deliver 1500 bytes. A datagram may span
// chances or share one, a chance that finds the queue empty is gone, and the trace repeats.
#pragma once

#include <memory>
#include <utility>

#include "channel/impairments/impairment.hpp"
#include "channel/recordings.hpp"

namespace rainfade {

class TracedCapacity : public Impairment {
 public:
  explicit TracedCapacity(std::shared_ptr<const CapacityTrace> trace) : trace_(std::move(trace)) {}

  bool configure(const ChannelSettings& settings, Duration /*now*/) override {
    longest_wait_ = from_milliseconds(settings.queue_ms());
    overhead_bytes_ = settings.overhead_bytes();
    return settings.has_trace();
  }

  void apply(Transit& datagram) override {
    if (trace_->time_of(used_bytes_ / kBytesPerChance) < datagram.due) {
      used_bytes_ = trace_->first_from(datagram.due) * kBytesPerChance;
    }
    const Duration start = trace_->time_of(used_bytes_ / kBytesPerChance);
    if (start - datagram.due > longest_wait_) return datagram.drop(Fate::kQueueFull);
    used_bytes_ += std::max<std::int64_t>(std::ssize(datagram.bytes) + overhead_bytes_, 1);
    datagram.on_air = start;
    datagram.due = trace_->time_of((used_bytes_ - 1) / kBytesPerChance);
  }

 private:
  static constexpr std::int64_t kBytesPerChance = 1500;

  std::shared_ptr<const CapacityTrace> trace_;
  Duration longest_wait_{};
  std::int64_t overhead_bytes_ = 0;
  std::int64_t used_bytes_ = 0;  // of all the chances so far, the wasted included
};

}  // namespace rainfade
