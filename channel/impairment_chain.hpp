// All that a lane's datagrams meet after the bottleneck, in order.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "channel/impairments/impairment.hpp"
#include "channel/label.hpp"
#include "channel/recordings.hpp"

namespace rainfade {

class ImpairmentChain {
 public:
  /// The lanes of a `direction` share what follows the clock: outages, bursts and fades. Their
  /// other draws are their own, so that one lane's traffic never moves another's.
  ImpairmentChain(std::uint64_t seed, const std::string& direction, Lane lane);

  /// The files must outlive this.
  void configure(ChannelSettings settings, const Replay& replay, Duration now);

  void apply(Transit& datagram) {
    datagram.spared = std::min(spare_bytes_, datagram.bytes.size());
    for (Impairment* impairment : active_) impairment->apply(datagram);
  }

  /// Whether apply() may change a datagram's bytes.
  bool can_corrupt() const { return can_corrupt_; }

 private:
  std::unique_ptr<Replay> replay_ = std::make_unique<Replay>();  // the impairments refer to it
  std::vector<std::unique_ptr<Impairment>> all_;
  std::vector<Impairment*> active_;
  std::size_t spare_bytes_ = 0;
  bool can_corrupt_ = false;
};

}  // namespace rainfade
