// A codec's half of the receiver: it buffers and decodes each picture, from its first datagram
// until it is played. The StreamPlayer says when.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <vector>

#include "common/wire/datagram.hpp"
#include "proto/feedback.pb.h"
#include "receiver/playout/picture_progress.hpp"
#include "receiver/playout/shown_picture.hpp"

namespace rainfade {

class CodecReceiver {
 public:
  enum class Added : std::uint8_t { kNew, kNothing, kNoRoom };

  using Progress = PictureProgress;

  /// What the player knows, for a codec that talks to the sender as it decodes.
  struct Outlook {
    Time now;
    std::int64_t known;  ///< pictures that are known to have been sent
    bool ended;
    std::optional<Duration> rtt;  ///< known once a probe is back
    Duration reordering_tolerance;
    std::function<Time(std::int64_t picture)> play_time;
    Duration late_window = {};  ///< for how long after a hole is seen a retransmission may fill it
  };

  /// The time that a codec needs for its requests to the sender, which a latency that is not given
  /// allows for.
  struct Requests {
    int round_trips = 0;
    Duration decoding{};     ///< in each round trip
    int pictures_ahead = 0;  ///< that must have arrived before it can begin to ask
  };

  virtual ~CodecReceiver() = default;

  virtual Requests requests() const { return {}; }

  /// Before the first picture is decoded, and whenever the sender changes its kinds of feedback.
  virtual void describe(const wire::Description& /*description*/) {}

  virtual Added add(const wire::DatagramView& datagram, Time captured, Time now) = 0;

  /// Whether the sender sends a picture without waiting for a request.
  virtual bool is_sent_unasked(std::int64_t /*picture*/) const { return true; }

  /// Whether a picture that has been played is still of use to those after it.
  virtual bool takes_late(std::int64_t /*picture*/) const { return false; }

  /// Data that a picture depends on, and that has not come.
  struct Hole {
    std::optional<Time> seen;  ///< when something later came; until then it may only be held up
  };

  /// Nothing if there is none, or if its data could no longer be used.
  virtual std::optional<Hole> oldest_hole(std::int64_t /*picture*/) const { return std::nullopt; }

  /// Nothing if none of the picture has arrived.
  virtual std::optional<Progress> progress(std::int64_t picture) const = 0;

  /// Decodes a picture, or decodes it again. Returns what the sender asks to be told, if anything.
  virtual std::optional<v1::Feedback> decode(std::int64_t picture) = 0;

  /// Goes on with decoding that waits for the sender or for another thread. Returns what to ask
  /// for.
  virtual std::vector<v1::Feedback> work(const Outlook& /*outlook*/) { return {}; }

  /// When work() has something to do though nothing arrives.
  virtual std::optional<Time> next_work() const { return std::nullopt; }

  /// Whether decoding that was begun goes on, on another thread.
  virtual bool is_decoding(std::int64_t /*picture*/) const { return false; }

  /// As the codec's own stream has stated it so far.
  virtual Colour colour() const { return {}; }

  /// Does now what play() would have to do if no more data came. More may still come.
  virtual void prepare(std::int64_t /*picture*/) {}

  /// Gives up a decoded picture, with the codec's part of its record. No picture before `oldest`
  /// will be decoded after this.
  virtual ShownPicture play(std::int64_t picture, std::int64_t oldest) = 0;
};

}  // namespace rainfade
