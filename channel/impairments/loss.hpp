// Loses datagrams by chance: independently, or by a chain of a good and a bad state, each with its
// own loss (Elliott, "Estimates of Error Rates for Codes on Burst-Noise Channels").
#pragma once

#include "channel/impairments/impairment.hpp"
#include "common/bits/random.hpp"
#include "common/settings/link_rules.hpp"

namespace rainfade {

class Loss : public Impairment {
 public:
  explicit Loss(RandomStream random) : random_(random) {}

  bool configure(const ChannelSettings& settings, Duration /*now*/) override {
    Chain chain{settings.loss(), settings.loss()};
    const Probability bad_share =
        settings.loss() > 0 && settings.has_burst() ? bad_state_share(settings) : 1;
    if (bad_share < 1) {
      chain = {settings.loss_good(), settings.loss_bad(),
               bad_share / (1 - bad_share) / settings.burst(), 1 / settings.burst()};
      if (chain != chain_) bad_ = random_.chance(bad_share);
    }
    chain_ = chain;
    return settings.loss() > 0 && !settings.has_burst_ms();
  }

  void apply(Transit& datagram) override {
    const Probability loss = bad_ ? chain_.loss_bad : chain_.loss_good;
    if (loss == 1 || (loss > 0 && random_.chance(loss))) datagram.drop(Fate::kLost);
    if (chain_.leave > 0 && random_.chance(bad_ ? chain_.leave : chain_.enter)) bad_ = !bad_;
  }

 private:
  struct Chain {
    Probability loss_good = 0;
    Probability loss_bad = 0;
    Probability enter = 0;  // the bad state
    Probability leave = 0;

    bool operator==(const Chain&) const = default;
  };

  RandomStream random_;
  Chain chain_;
  bool bad_ = false;
};

}  // namespace rainfade
