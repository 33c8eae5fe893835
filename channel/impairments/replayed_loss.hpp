// Loses the datagrams that a recorded pattern marks. The pattern repeats.
#pragma once

#include "channel/impairments/impairment.hpp"
#include "channel/recordings.hpp"

namespace rainfade {

class ReplayedLoss : public Impairment {
 public:
  explicit ReplayedLoss(const Replay& replay) : replay_(replay) {}

  bool configure(const ChannelSettings& /*settings*/, Duration /*now*/) override {
    return replay_.pattern != nullptr;
  }

  void apply(Transit& datagram) override {
    if ((*replay_.pattern)[next_]) datagram.drop(Fate::kLost);
    next_ = (next_ + 1) % replay_.pattern->size();
  }

 private:
  const Replay& replay_;
  std::size_t next_ = 0;
};

}  // namespace rainfade
