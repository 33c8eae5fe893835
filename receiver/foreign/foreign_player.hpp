// One stream of another program on its way through the receiver: it is numbered, repaired by RTCP
// if the user asks for that, assembled into pictures, decoded and played.
#pragma once

#include "receiver/foreign/foreign_screen.hpp"
#include "receiver/foreign/stream_finder.hpp"
#include "receiver/playout/player_output.hpp"
#include "receiver/transport/rtcp_reporter.hpp"

namespace rainfade {

class ForeignPlayer {
 public:
  /// With `rtcp_ssrc`, it sends RTCP under that SSRC.
  ForeignPlayer(StreamFinder::Found found, const DecoderOptions& options,
                std::optional<std::uint32_t> rtcp_ssrc);

  /// False, and `datagram` is left as it is, unless it is of this stream or a retransmission for
  /// it.
  bool receive(ForeignDatagram& datagram, Time now);

  /// False unless it is from this stream's sender.
  bool receive(const wire::Rtcp& rtcp, Time now);

  /// Decodes at most one picture and plays at most one.
  PlayerOutput poll(Time now);
  std::optional<Time> next_wakeup() const;

  /// The pictures that have been shown, and kept from files while the rate was not known.
  std::vector<ShownPicture> take_unconfirmed();

  Time heard() const { return heard_; }
  bool has_caught_up() const {
    return screen_.is_empty() && !assembler_.ready_at(clock_) && unconfirmed_.empty();
  }

  /// A file needs one rate. This is that of the first pictures.
  VideoFormat format() const;
  bool has_changed_size() const { return screen_.has_changed_size(); }

  /// The datagrams that there was no room to keep, since the last call.
  int take_overflow() { return std::exchange(overflow_, 0); }

 private:
  bool take_retransmission(ForeignDatagram& datagram, Time now);
  void add(StreamNumbering::Numbered datagram, Time now);
  ShownPicture play(Time due, Time now);
  Ratio rate() const;

  std::uint32_t stream_;
  int payload_type_;
  std::optional<Ratio> stated_rate_;
  std::function<Time()> read_clock_;
  PlayoutClock clock_;
  StreamNumbering numbering_;
  std::optional<RtcpReporter> rtcp_;
  PictureAssembler assembler_;
  ForeignScreen screen_;

  Time heard_;
  Time newest_stamp_;
  int overflow_ = 0;
  int late_datagrams_ = 0;
  std::int64_t played_ = 0;
  Time on_time_at_;  // the latest call at which no picture was waiting to be played

  std::vector<Duration> first_stamps_;
  std::optional<Time> rate_due_;  // when the rate is settled, however few pictures have come
  std::optional<Ratio> rate_;
  std::vector<ShownPicture> unconfirmed_;
};

}  // namespace rainfade
