// The receiver's core: reassemble, correct, decode, conceal, play out. It owns no socket, thread or
// clock, and knows only what crossed the wire.
//
// A picture is decoded as soon as it is whole or overdue, so that damage is reported without
// waiting for play-out. It is decoded again if more of it arrives in time.
#pragma once

#include <cstdint>
#include <deque>
#include <optional>
#include <set>
#include <vector>

#include "proto/feedback.pb.h"
#include "receiver/picture_chain.hpp"
#include "receiver/playout_clock.hpp"
#include "receiver/reassembly.hpp"
#include "receiver/shown_picture.hpp"

namespace rainfade {
namespace v1 {
class ReceiverSettings;
}

class Receiver {
 public:
  struct Output {
    std::vector<v1::Feedback> feedback;

    /// For a display. In silence the receiver cannot tell an outage from the stream's end, so it
    /// goes on showing pictures that may turn out never to have been sent.
    std::optional<ShownPicture> shown;

    /// For files: the pictures shown that are now known to exist, exactly one per source picture.
    std::vector<ShownPicture> confirmed;
  };

  Receiver(const v1::ReceiverSettings& settings, Time now);

  void receive(ByteView bytes, Time now);
  void receive(const v1::SenderStatus& status, Time now);

  /// Decodes at most one picture and plays at most one. next_wakeup() says when there is more to
  /// do, which may be at once. Call it after receive() too.
  Output poll(Time now);
  Time next_wakeup() const;

  /// Whether the stream has ended and all of it has been played.
  bool finished() const;

  /// Known before the first picture is shown.
  std::optional<VideoFormat> format() const;

  const PlayoutClock& clock() const { return clock_; }

  /// Datagrams and statuses of streams other than the first one heard, which are ignored.
  std::int64_t strangers() const { return strangers_; }

 private:
  bool is_ours(std::uint32_t stream);
  bool is_plausible(std::int64_t picture, Time now) const;
  void note_sent(std::int64_t picture, Time captured, Time now);
  void add_fragment(wire::Datagram datagram, Time captured, Time now);
  void start_when_ready();

  Time capture_time(std::int64_t picture) const;
  bool is_expected(std::int64_t picture) const;
  std::optional<Time> decode_time() const;
  std::optional<Time> play_time() const;

  std::optional<v1::Feedback> decode_next();
  ShownPicture play_next(Time now);
  std::vector<ShownPicture> take_confirmed();

  Concealer concealer_;
  Time listening_since_;
  PlayoutClock clock_;
  Reassembly reassembly_;
  std::optional<std::uint32_t> stream_;
  std::optional<wire::Description> description_;
  std::optional<PictureChain> chain_;  // once play-out has started

  std::int64_t known_ = 0;  // pictures known to have been sent
  Time newest_captured_;    // of the last of them, on the sender's clock
  Time newest_heard_;
  bool ended_ = false;
  bool heard_datagram_ = false;

  std::int64_t next_decode_ = 0;
  std::int64_t next_play_ = 0;
  std::set<std::int64_t> outdated_;  // decoded, but more of them has arrived since
  std::deque<ShownPicture> unconfirmed_;

  Time next_probe_;
  int late_datagrams_ = 0;
  std::int64_t strangers_ = 0;
};

}  // namespace rainfade
