// Picks places at random along a run that has no end. It draws the distance to the next, so its
// cost is per place picked.
#pragma once

#include <cstdint>

#include "common/bits/random.hpp"

namespace rainfade {

class Scatter {
 public:
  explicit Scatter(RandomStream random) : random_(random) {}

  /// The chance that each place is picked.
  void set_rate(Probability rate) {
    if (rate == rate_) return;
    rate_ = rate;
    gaps_ = Geometric(rate);
    next_ = gaps_.draw(random_);
  }

  /// Calls `visit` with those that are picked among the next `count`, numbered from 0.
  template <typename Visit>
  void cross(std::uint64_t count, Visit visit) {
    for (; next_ < count; next_ += 1 + gaps_.draw(random_)) visit(next_);
    next_ -= count;
  }

 private:
  RandomStream random_;
  Probability rate_ = 0;
  Geometric gaps_{0};
  std::uint64_t next_ = UINT64_MAX / 2;
};

}  // namespace rainfade
