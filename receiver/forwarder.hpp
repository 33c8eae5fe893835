// --forward: hands the repaired stream on as standard RTP, for a player of the user's own.
#pragma once

#include <deque>
#include <optional>
#include <string>

#include "common/net/udp.hpp"
#include "common/video/format.hpp"
#include "common/wire/coded_picture.hpp"
#include "common/wire/datagram.hpp"

namespace rainfade {

class Forwarder {
 public:
  /// The session description is written with the first picture.
  Forwarder(EventLoop& loop, const Address& to, std::optional<std::string> session_description);

  /// `stream` is the SSRC that it came under. Streams that follow one another go on as one.
  void add(const wire::CodedPicture& picture, std::uint32_t stream, const VideoFormat& format,
           Time now);

  /// Sends what is due. A keyframe is spread out, so that it does not overflow the player's socket.
  void flush(Time now);
  std::optional<Time> next_wakeup() const {
    return waiting_.empty() ? std::nullopt : std::optional(next_burst_);
  }

 private:
  Address address_;
  Peer peer_;
  UdpSocket socket_;
  std::optional<std::string> session_description_;
  wire::Header header_;  // of the latest datagram
  std::optional<std::uint32_t> stream_;
  Duration offset_{};  // from that stream's clock to ours
  std::deque<Bytes> waiting_;
  Time next_burst_;
};

}  // namespace rainfade
