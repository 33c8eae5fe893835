// Where a receiver's RTCP comes and goes. A peer may have it on the video's port (RFC 5761) or on
// the next one (RFC 3550, section 11). It is answered where its own RTCP comes from, or else its
// video.
#pragma once

#include <optional>

#include "common/base/error.hpp"
#include "common/net/udp.hpp"
#include "receiver/receiver.hpp"

namespace rainfade {

class RtcpPort {
 public:
  /// `on_arrival` takes what comes to the next port, if that is free.
  RtcpPort(EventLoop& loop, UdpSocket& video, Address listen, const std::optional<Address>& to,
           const UdpSocket::Handler& on_arrival)
      : video_(&video) {
    if (to) to_.emplace(*to);
    listen.port = video.local().port + 1;
    try {
      if (listen.port != 0) next_.emplace(loop, listen, on_arrival);
    } catch (const RunError&) {
      // A peer that needs it will send no reports that we hear, which costs it only its RTT.
    }
  }

  void note(Receiver::Heard heard, const Arrival& arrival) {
    if (heard == Receiver::Heard::kPeersVideo && video_from_ != arrival.from) {
      if (video_from_) rtcp_from_.reset();
      video_from_ = arrival.from;
    }
    if (heard != Receiver::Heard::kPeersRtcp) return;
    rtcp_from_ = arrival.from;
    is_on_next_port_ = arrival.to.port != video_->local().port;
  }

  void send(const Bytes& packet) {
    const std::optional<IpEndpoint> to = to_          ? to_->endpoint()
                                         : rtcp_from_ ? rtcp_from_
                                                      : video_from_;
    if (to)
      (rtcp_from_ && is_on_next_port_ ? *next_ : *video_).send(std::array{ByteView(packet)}, *to);
  }

 private:
  UdpSocket* video_;
  std::optional<UdpSocket> next_;
  std::optional<Peer> to_;
  std::optional<IpEndpoint> video_from_;
  std::optional<IpEndpoint> rtcp_from_;
  bool is_on_next_port_ = false;
};

}  // namespace rainfade
