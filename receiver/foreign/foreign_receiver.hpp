// All the RTP that other programs send to the receiver. It finds a stream of video there, and plays
// it until it falls silent and another has been found.
#pragma once

#include <memory>

#include "receiver/foreign/foreign_player.hpp"

namespace rainfade {

/// A stream that has been silent for this long gives way to another.
inline constexpr std::chrono::milliseconds kTimeToGiveWay{400};

class ForeignReceiver {
 public:
  /// With `rtcp_ssrc`, it sends RTCP under that SSRC.
  ForeignReceiver(Session session, DecoderOptions options, std::optional<std::uint32_t> rtcp_ssrc)
      : options_(std::move(options)), rtcp_ssrc_(rtcp_ssrc), finder_(std::move(session)) {}

  /// Each returns whether RTCP should be sent to where it came from.
  bool receive(ForeignDatagram datagram, Time now);
  bool receive(const wire::Rtcp& rtcp, Time now);

  PlayerOutput poll(Time now);
  std::optional<Time> next_wakeup() const;

  /// Of the stream being played, or null.
  ForeignPlayer* player() { return current_.get(); }
  const ForeignPlayer* player() const { return current_.get(); }

  /// Whether that is still arriving, or has pictures left to play.
  bool is_busy(Time now) const;

  /// Forgets every stream that it has found.
  void give_way();

  bool has_heard_stranger() const { return heard_stranger_; }

  /// As StreamFinder's, once any stream that was played has been silent for a while.
  std::optional<std::string> complaint(Time now) const {
    return current_ && now - current_->heard() < std::chrono::seconds(1) ? std::nullopt
                                                                         : finder_.complaint(now);
  }

 private:
  DecoderOptions options_;
  std::optional<std::uint32_t> rtcp_ssrc_;
  StreamFinder finder_;
  std::unique_ptr<ForeignPlayer> current_;
  std::unique_ptr<ForeignPlayer> successor_;
  bool heard_stranger_ = false;
  Time next_request_;  // for a keyframe to start from
};

}  // namespace rainfade
