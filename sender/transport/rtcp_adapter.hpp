// feedback.rtcp at the sender: it turns a standard peer's RTCP into our own feedback messages, so
// that the same limits hold for both, and writes the sender reports.
#pragma once

#include <map>
#include <vector>

#include "common/wire/rtcp.hpp"
#include "proto/feedback.pb.h"

namespace rainfade {

class RtcpAdapter {
 public:
  explicit RtcpAdapter(std::uint32_t stream) : stream_(stream) {}

  /// Nothing unless it is well formed, and speaks of our stream.
  std::optional<v1::Feedback> receive(ByteView datagram, Time now);

  /// A standard peer may be silent for seconds, where ours would have gone. These say that each is
  /// still there, for as long as RFC 3550 would have it so.
  std::vector<v1::Feedback> signs_of_life(Time now);

  /// Counts a picture's datagrams, and returns a sender report if one is due.
  std::optional<Bytes> report(int datagrams, int payload_bytes, Time now);

 private:
  struct Peer {
    Time heard;
    Time judged;
    std::optional<wire::Rtcp::Reception> reception = {};  // as it was then
  };

  v1::Feedback feedback_from(std::uint32_t peer) const;
  static void judge(const wire::Rtcp::Reception& reception, Peer& peer, v1::Reception& told,
                    Time now);

  std::uint32_t stream_;
  std::map<std::uint32_t, Peer> peers_;
  wire::Rtcp::SenderReport sent_;
  Time next_report_ = Time::min();
};

}  // namespace rainfade
