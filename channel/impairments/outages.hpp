// Cuts the link: for as long as channel.down is set, and for a set time after random gaps. Outages
// follow the clock, so any number of these with one seed agree, whatever traffic each sees.
#pragma once

#include <string>

#include "channel/impairments/impairment.hpp"
#include "common/bits/random.hpp"

namespace rainfade {

class Outages : public Impairment {
 public:
  explicit Outages(std::uint64_t seed) : seed_(seed), random_(seed, "") {}

  bool configure(const ChannelSettings& settings, Duration now) override {
    down_ = settings.down();
    const Duration length = from_milliseconds(settings.outage_ms());
    if (length != length_ || settings.outage_gap_ms() != mean_gap_ms_) {
      length_ = length;
      mean_gap_ms_ = settings.outage_gap_ms();
      random_ = RandomStream(seed_, "outages from " + std::to_string(now.count()));
      next_ = now + draw_gap();
    }
    return down_ || length_ > Duration{};
  }

  /// Times are asked about in order.
  bool is_out(Duration time) {
    if (down_ || length_ == Duration{}) return down_;
    while (time >= next_ + length_) next_ += length_ + draw_gap();
    return time >= next_;
  }

  void apply(Transit& datagram) override {
    if (is_out(datagram.on_air)) datagram.drop(Fate::kOutage);
  }

 private:
  Duration draw_gap() { return from_milliseconds(mean_gap_ms_ * random_.exponential()); }

  std::uint64_t seed_;
  RandomStream random_;
  bool down_ = false;
  Duration length_{};
  double mean_gap_ms_ = 0;
  Duration next_{};  // the start of the outage that is under way or to come
};

}  // namespace rainfade
