// One direction of the back channel: it delays messages, in order, and loses some.
#pragma once

#include <algorithm>
#include <optional>
#include <vector>

#include "channel/waiting_line.hpp"
#include "common/bits/random.hpp"

namespace rainfade {

template <typename Message>
class MessageRelay {
 public:
  explicit MessageRelay(RandomStream random) : random_(random) {}

  void receive(const Message& message, Time due, Probability loss) {
    if (random_.chance(loss)) return;
    latest_due_ = std::max(latest_due_, due);
    waiting_.add(message, message.ByteSizeLong(), latest_due_);
  }

  std::vector<Message> take_due(Time now) { return waiting_.take_due(now); }
  std::optional<Time> next_due() const { return waiting_.next_due(); }

 private:
  static constexpr std::size_t kCapacityBytes = 4 << 20;

  RandomStream random_;
  WaitingLine<Message> waiting_{kCapacityBytes};
  Time latest_due_ = Time::min();
};

}  // namespace rainfade
