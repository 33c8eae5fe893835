#include "channel/bottleneck/capacity.hpp"

#include <algorithm>

namespace rainfade {
namespace {

class SteadyCapacity : public Capacity {
 public:
  explicit SteadyCapacity(double kbps) : kbps_(kbps) {}

  FineDuration start(FineDuration ready) const override { return ready; }

  FineDuration transmit(FineDuration start, double bytes) override {
    return start +
           std::min<FineDuration>(FineDuration{bytes * 8000 / kbps_}, std::chrono::hours(1));
  }

  double bytes_between(FineDuration from, FineDuration until) const override {
    return (until - from).count() * kbps_ / 8000;
  }

 private:
  double kbps_;
};

/// A datagram may span chances or share one, and a chance that finds the queue empty is gone.
class TracedCapacity : public Capacity {
 public:
  TracedCapacity(const CapacityTrace& trace, Duration start) : trace_(trace), start_(start) {}

  FineDuration start(FineDuration ready) const override { return time_of(first_free(ready)); }

  FineDuration transmit(FineDuration start, double bytes) override {
    next_byte_ = first_free(start) + std::max<std::int64_t>(std::llround(bytes), 1);
    return time_of(*next_byte_ - 1);
  }

  double bytes_between(FineDuration from, FineDuration until) const override {
    return static_cast<double>(first_byte_from(until) - first_byte_from(from));
  }

 private:
  static constexpr std::int64_t kChance = CapacityTrace::kBytesPerChance;

  /// Bytes are numbered through all of the chances, the wasted included. A flow that starts before
  /// the clock does meets the end of an earlier round, in bytes below 0.
  std::int64_t first_byte_from(FineDuration time) const {
    const Duration within = std::chrono::ceil<Duration>(time) + start_;
    const std::int64_t rounds = within < Duration{} ? 1 - within / trace_.period() : 0;
    return (trace_.first_from(within + rounds * trace_.period()) - rounds * trace_.chances()) *
           kChance;
  }

  FineDuration time_of(std::int64_t byte) const {
    const std::int64_t round_bytes = trace_.chances() * kChance;
    const std::int64_t rounds = byte < 0 ? 1 - byte / round_bytes : 0;
    return trace_.time_of((byte + rounds * round_bytes) / kChance) - rounds * trace_.period() -
           start_;
  }

  std::int64_t first_free(FineDuration ready) const {
    return next_byte_ && time_of(*next_byte_) >= ready ? *next_byte_ : first_byte_from(ready);
  }

  const CapacityTrace& trace_;
  Duration start_;
  std::optional<std::int64_t> next_byte_;  // after the last one used
};

class RecordedCapacity : public Capacity {
 public:
  RecordedCapacity(const LinkRecording& recording, Duration start)
      : recording_(recording), start_(start) {}

  FineDuration start(FineDuration ready) const override {
    return std::max(recording_.next_capacity(ready + start_) - start_, ready);
  }

  FineDuration transmit(FineDuration start, double bytes) override {
    const FineDuration end =
        recording_.time_of_bytes(recording_.bytes_until(start + start_) + bytes) - start_;
    return std::clamp<FineDuration>(end, start, start + std::chrono::hours(24));
  }

  double bytes_between(FineDuration from, FineDuration until) const override {
    return recording_.bytes_until(until + start_) - recording_.bytes_until(from + start_);
  }

 private:
  const LinkRecording& recording_;
  Duration start_;
};

}  // namespace

std::unique_ptr<Capacity> Capacity::make(const Replay& replay, double kbps) {
  if (replay.trace != nullptr) return std::make_unique<TracedCapacity>(*replay.trace, replay.start);
  if (replay.rates != nullptr)
    return std::make_unique<RecordedCapacity>(*replay.rates, replay.start);
  return kbps > 0 ? std::make_unique<SteadyCapacity>(kbps) : nullptr;
}

}  // namespace rainfade
