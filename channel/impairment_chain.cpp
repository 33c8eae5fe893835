#include "channel/impairment_chain.hpp"

#include "channel/impairments/added_model.hpp"
#include "channel/impairments/bit_errors.hpp"
#include "channel/impairments/burst_bit_errors.hpp"
#include "channel/impairments/byte_errors.hpp"
#include "channel/impairments/delay.hpp"
#include "channel/impairments/dqpsk.hpp"
#include "channel/impairments/duplication.hpp"
#include "channel/impairments/loss.hpp"
#include "channel/impairments/outages.hpp"
#include "channel/impairments/recorded_loss.hpp"
#include "channel/impairments/reordering.hpp"
#include "channel/impairments/replayed_loss.hpp"
#include "channel/impairments/soft_bpsk.hpp"
#include "channel/impairments/timed_loss.hpp"

namespace rainfade {

ImpairmentChain::ImpairmentChain(std::uint64_t seed, const std::string& direction, Lane lane) {
  const std::string prefix =
      lane == 0 ? direction : direction + "flow " + std::to_string(lane) + " ";
  const auto stream = [&](const char* name) { return RandomStream(seed, prefix + name); };
  all_.push_back(std::make_unique<Outages>(seed));
  all_.push_back(std::make_unique<Loss>(stream("loss")));
  all_.push_back(std::make_unique<TimedLoss>(seed, direction, stream("loss in bursts")));
  all_.push_back(std::make_unique<RecordedLoss>(*replay_, stream("recorded loss")));
  all_.push_back(std::make_unique<ReplayedLoss>(*replay_));
  all_.push_back(std::make_unique<ByteErrors>(stream("byte errors"), stream("byte values")));
  all_.push_back(std::make_unique<BitErrors>(stream("bit errors")));
  all_.push_back(std::make_unique<BurstBitErrors>(stream("bursts of bit errors")));
  all_.push_back(std::make_unique<SoftBpsk>(stream("BPSK")));
  all_.push_back(
      std::make_unique<Dqpsk>(RandomStream(seed, direction + "fades"), stream("DQPSK noise")));
  all_.push_back(std::make_unique<Delay>(*replay_, stream("jitter")));
  all_.push_back(std::make_unique<Reordering>(stream("reordering")));
  all_.push_back(std::make_unique<Duplication>(stream("duplication")));
  all_.push_back(std::make_unique<AddedModel>(stream("model")));
}

void ImpairmentChain::configure(ChannelSettings settings, const Replay& replay, Duration now) {
  *replay_ = replay;
  if (replay.losses != nullptr) settings.clear_loss();
  spare_bytes_ = settings.spare_bytes();
  can_corrupt_ = settings.ber() > 0 || settings.byte_error_rate() > 0 ||
                 settings.radio() != "none" || settings.model() != "none";
  active_.clear();
  for (const auto& impairment : all_) {
    if (impairment->configure(settings, now)) active_.push_back(impairment.get());
  }
}

}  // namespace rainfade
