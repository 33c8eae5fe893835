// The channel's core: damages and delays datagrams, and delays the back channel both ways. It owns
// no socket, thread or clock.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "channel/impairment.hpp"
#include "channel/waiting_line.hpp"
#include "proto/feedback.pb.h"
#include "proto/record.pb.h"

namespace rainfade {
namespace v1 {
class ChannelSettings;
}

class Channel {
 public:
  struct Output {
    std::vector<Bytes> datagrams;            ///< for the receiver
    std::vector<v1::SenderStatus> statuses;  ///< for the receiver
    std::vector<v1::Feedback> feedback;      ///< for the sender
  };

  Channel(const v1::ChannelSettings& settings, std::uint64_t seed);

  void receive(ByteView datagram, Time now);
  void receive(const v1::SenderStatus& status, Time now);
  void receive(const v1::Feedback& feedback, Time now);

  Output poll(Time now);
  std::optional<Time> next_wakeup() const;

  const v1::ChannelCounts& counts() const { return counts_; }

 private:
  std::vector<std::unique_ptr<Impairment>> impairments_;
  Duration back_channel_delay_;
  WaitingLine<Bytes> datagrams_;
  WaitingLine<v1::SenderStatus> statuses_;
  WaitingLine<v1::Feedback> feedback_;
  v1::ChannelCounts counts_;
};

}  // namespace rainfade
