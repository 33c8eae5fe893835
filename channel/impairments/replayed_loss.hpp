// Loses the datagrams that a recorded pattern marks. The pattern repeats.
#pragma once

#include <memory>
#include <utility>

#include "channel/impairments/impairment.hpp"
#include "channel/recordings.hpp"

namespace rainfade {

class ReplayedLoss : public Impairment {
 public:
  explicit ReplayedLoss(std::shared_ptr<const LossPattern> pattern)
      : pattern_(std::move(pattern)) {}

  bool configure(const ChannelSettings& settings, Duration /*now*/) override {
    return settings.has_loss_pattern();
  }

  void apply(Transit& datagram) override {
    if ((*pattern_)[next_]) datagram.drop(Fate::kLost);
    next_ = (next_ + 1) % pattern_->size();
  }

 private:
  std::shared_ptr<const LossPattern> pattern_;
  std::size_t next_ = 0;
};

}  // namespace rainfade
