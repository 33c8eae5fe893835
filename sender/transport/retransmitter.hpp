// Retransmission (ARQ): answers a receiver's NACK from the history, within a limit that no flood of
// NACKs can pass.
#pragma once

#include <optional>
#include <utility>
#include <vector>

#include "proto/feedback.pb.h"
#include "sender/transport/history.hpp"

namespace rainfade {

class Retransmitter {
 public:
  /// The most times that one datagram is sent again.
  static constexpr int kMostTimes = 8;

  /// Each byte of video earns credit for retransmission. A second's worth can be saved up.
  void earn(std::size_t video_bytes, double bytes_per_second);

  struct Limits {
    Duration rtt;                       ///< a NACK this soon after a retransmission has crossed it
    std::optional<double> spare_bytes;  ///< what a budget has in hand, which no NACK can overdraw
    bool sends_twice = false;

    /// A NACK for more than this is refused whole. So much would queue for so long that a new
    /// reference picture is the quicker repair.
    std::optional<double> most_bytes = {};
  };

  struct Answer {
    std::vector<Bytes> datagrams;         ///< to send again now
    std::optional<std::int64_t> refused;  ///< the oldest picture that will stay damaged
  };

  Answer answer(const v1::ResendRequest& nack, History& history, const Limits& limits, Time now);

  /// The second copies, which follow the next picture so that one burst does not take both.
  std::vector<Bytes> take_second_copies() { return std::exchange(second_copies_, {}); }

 private:
  double credit_bytes_ = 0;
  std::vector<Bytes> second_copies_;
};

}  // namespace rainfade
