#include "channel/channel.hpp"

#include <utility>

#include "channel/bit_errors.hpp"
#include "channel/burst_loss.hpp"
#include "channel/delay.hpp"
#include "channel/independent_loss.hpp"
#include "proto/settings.pb.h"

namespace rainfade {
namespace {

constexpr std::size_t kDatagramQueueBytes = 128 << 20;
constexpr std::size_t kMessageQueueBytes = 4 << 20;

std::vector<std::unique_ptr<Impairment>> make_impairments(const v1::ChannelSettings& settings,
                                                          std::uint64_t seed) {
  std::vector<std::unique_ptr<Impairment>> all;
  const RandomStream loss_draws(seed, "loss");
  if (settings.has_burst() && settings.loss() < 1) {
    all.push_back(std::make_unique<BurstLoss>(settings.loss(), settings.burst(), loss_draws));
  } else if (settings.loss() > 0) {
    all.push_back(std::make_unique<IndependentLoss>(settings.loss(), loss_draws));
  }
  if (settings.ber() > 0) {
    all.push_back(std::make_unique<BitErrors>(settings.ber(), settings.spare_bytes(),
                                              RandomStream(seed, "bit errors")));
  }
  all.push_back(std::make_unique<Delay>(from_milliseconds(settings.delay_ms())));
  return all;
}

}  // namespace

Channel::Channel(const v1::ChannelSettings& settings, std::uint64_t seed)
    : impairments_(make_impairments(settings, seed)),
      back_channel_delay_(from_milliseconds(settings.delay_ms())),
      datagrams_(kDatagramQueueBytes),
      statuses_(kMessageQueueBytes),
      feedback_(kMessageQueueBytes) {}

void Channel::receive(ByteView datagram, Time now) {
  counts_.set_datagrams(counts_.datagrams() + 1);
  counts_.set_bytes(counts_.bytes() + std::ssize(datagram));

  Transit transit{Bytes(datagram.begin(), datagram.end()), now};
  for (const auto& impairment : impairments_) impairment->apply(transit);

  if (transit.lost) {
    counts_.set_datagrams_lost(counts_.datagrams_lost() + 1);
  } else if (datagrams_.add(std::move(transit.bytes), datagram.size(), transit.due)) {
    counts_.set_bit_errors(counts_.bit_errors() + transit.bit_errors);
  } else {
    counts_.set_datagrams_overflowed(counts_.datagrams_overflowed() + 1);
  }
}

void Channel::receive(const v1::SenderStatus& status, Time now) {
  statuses_.add(status, status.ByteSizeLong(), now + back_channel_delay_);
}

void Channel::receive(const v1::Feedback& feedback, Time now) {
  feedback_.add(feedback, feedback.ByteSizeLong(), now + back_channel_delay_);
}

Channel::Output Channel::poll(Time now) {
  return {datagrams_.take_due(now), statuses_.take_due(now), feedback_.take_due(now)};
}

std::optional<Time> Channel::next_wakeup() const {
  return earliest(datagrams_.next_due(), earliest(statuses_.next_due(), feedback_.next_due()));
}

}  // namespace rainfade
