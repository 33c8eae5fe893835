// Play-out of one stream: it tells the stream's codec when to decode each picture, and when to give
// it up for display.
//
// A picture is decoded as soon as it is whole or overdue, so that damage is reported without
// waiting for play-out. It is decoded again if more of it arrives in time.
#pragma once

#include <cstdint>
#include <deque>
#include <memory>
#include <optional>
#include <set>
#include <vector>

#include "common/wire/retransmission_timing.hpp"
#include "receiver/codecs/make_codec_receiver.hpp"
#include "receiver/playout/early_datagrams.hpp"
#include "receiver/playout/player_output.hpp"
#include "receiver/playout/playout_clock.hpp"

namespace rainfade {

class StreamPlayer {
 public:
  /// The rounds of retransmission that an unset latency leaves time for.
  static constexpr int kRetransmissionRounds = 2;

  /// The most round trips to the sender that an unset latency leaves time for.
  static constexpr int kMostRequests = kRetransmissionRounds + kMostCodecRoundTrips;

  using Output = PlayerOutput;

  StreamPlayer(const DecoderOptions& options, std::uint32_t stream, Time listening_since);

  /// False if there was no room to keep it.
  bool receive(const wire::DatagramView& datagram, Time now);

  /// `probed` is when the probe that it answers was sent, if that was ours. False if the status
  /// cannot be believed.
  bool receive(const v1::SenderStatus& status, std::optional<Time> probed, Time now);

  /// Keeps time by a stripe, whose datagrams the deinterleaver will give later.
  void note_stripe(const wire::DatagramView& stripe, Time now);

  /// Counts a stripe that packet repair has recovered, unless it comes too late.
  void count_repaired(const wire::Header& stripe) {
    repaired_datagrams_ += stripe.picture >= next_play_ ? 1 : 0;
  }

  void note_colour(Colour colour) { colour_ = colour; }

  /// The rule by which packet repair is sending its NACKs.
  void set_nack_rule(wire::RetransmissionTiming rule) { nack_rule_ = rule; }

  /// The time of one picture, if the stream's codec takes late retransmissions.
  std::optional<Duration> late_picture_time() const;

  /// Decodes at most one picture and plays at most one.
  Output poll(Time now);
  std::optional<Time> next_wakeup() const;

  std::uint32_t stream() const { return stream_; }
  bool has_pictures() const { return known_ > 0; }
  bool has_datagrams() const { return heard_datagram_; }
  bool is_standard() const { return description_ && wire::standard_of(description_->coding); }
  bool has_ended() const { return ended_; }

  /// Whether every picture that is known to have been sent has been put out.
  bool has_caught_up() const;

  /// Known before the first picture is shown.
  std::optional<VideoFormat> format() const;

  const PlayoutClock& clock() const { return clock_; }

 private:
  bool is_plausible(std::int64_t picture, Time now) const;
  void note_description(const wire::Description* description, std::int64_t picture);
  void note_call(Time now);
  void note_sent(std::int64_t picture, Time captured, Time now);
  bool add_fragment(const wire::DatagramView& datagram, Time captured, Time now);
  void start_when_ready();
  void allow_time();
  bool awaits_retransmission(std::int64_t picture, Time now) const;
  Duration late_window() const;
  void work(Time now, Output& output);

  Time capture_time(std::int64_t picture) const;
  bool is_expected(std::int64_t picture) const;
  std::optional<Time> decode_time() const;
  Time after_repair(Time ready, Time captured) const;
  std::optional<Time> play_time() const;
  std::optional<Time> prepare_time() const;

  ShownPicture play_next(Time now);
  std::vector<ShownPicture> take_confirmed();

  DecoderOptions options_;
  Time listening_since_;
  PlayoutClock clock_;
  std::uint32_t stream_;
  std::optional<wire::Description> description_;
  Colour colour_;
  std::unique_ptr<CodecReceiver> codec_;  // null until the stream has a description and a picture
  EarlyDatagrams early_;

  std::int64_t known_ = 0;  // pictures known to have been sent
  Time newest_captured_;    // of the last of them, on the sender's clock
  Time newest_heard_;
  bool ended_ = false;
  bool heard_datagram_ = false;
  std::optional<Time> awaits_start_until_;  // an end marker may overtake all of a short stream

  std::int64_t next_decode_ = 0;
  std::int64_t next_play_ = 0;
  std::int64_t prepared_ = -1;
  std::set<std::int64_t> outdated_;  // decoded, but more of them has arrived since
  std::deque<ShownPicture> unconfirmed_;

  // The packet repair that the sender has, which may yet make a picture whole.
  bool retransmits_ = false;
  bool fec_spans_pictures_ = false;
  bool takes_several_paths_ = false;
  std::optional<wire::RetransmissionTiming> nack_rule_;

  int repaired_datagrams_ = 0;
  int late_datagrams_ = 0;
  Time on_time_at_;  // the latest call at which no picture was waiting to be played
};

}  // namespace rainfade
