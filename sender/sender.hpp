// The sender's core: encode, protect, packetize, pace. It owns no socket, thread or clock.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <variant>
#include <vector>

#include "common/settings/schedule.hpp"
#include "common/wire/stream_key.hpp"
#include "sender/codecs/codec_sender.hpp"
#include "sender/transport/fec_planner.hpp"
#include "sender/transport/receiver_list.hpp"

namespace rainfade {

class Sender {
 public:
  struct Output {
    std::vector<Bytes> datagrams;
    std::vector<v1::SenderStatus> statuses;         ///< for the back channel
    std::vector<v1::SentPicture> supplements = {};  ///< to the records of earlier pictures
  };

  /// Throws InputError if `settings` cannot send pictures of `format`.
  static void check(const v1::Settings& settings, const VideoFormat& format);

  /// `stream` tells this stream from any other that a receiver may meet. The tags of
  /// a `key` come on top of link.mtu. Throws as check() does.
  Sender(const v1::Settings& settings, const VideoFormat& format, std::uint32_t stream,
         std::optional<wire::StreamKey> key = {});

  /// While fewer than `count` are on the back channel, the colour is sent in datagrams too.
  void expect_receivers(int count) { expected_receivers_ = count; }

  /// When the next picture should be sent. The first may go at any time.
  Time next_capture() const;

  /// Codes `source` as captured at `now`, and queues its datagrams.
  v1::SentPicture send(const Picture& source, Time now);

  /// Of the latest picture, to score a receiver's guesses against.
  const h263::KnownMotion& motion() const { return transmitter_->motion(); }

  /// Of the latest picture: what was coded afresh because of damage.
  MacroblockRange refreshed() const { return transmitter_->refreshed(); }

  /// Whether the record of a picture may yet get a supplement.
  bool may_add_to(std::int64_t picture) const;

  /// Tells the receiver that no picture follows.
  void finish(Time now);

  void receive(const v1::Feedback& feedback, Time now);

  Output poll(Time now);

  /// Takes back what poll() gave, to use its memory again. A caller need not.
  void recycle(Output output) { transmitter_->recycle(std::move(output.datagrams)); }

  /// When poll() next has datagrams, which may be at once. Call it after send(), finish() and
  /// receive() too.
  std::optional<Time> next_wakeup() const;

  /// As LiveSettings::change(). It takes effect with the next picture.
  std::vector<std::string> change(std::span<const std::string> assignments, Time now);
  const LiveSettings& settings() const { return settings_; }

  /// How many receivers have been heard lately on the back channel.
  int receivers() const { return audience_.size(); }

  v1::SenderCounts counts() const;

  bool finished() const { return ended_; }

 private:
  v1::SentPicture transmit(const Picture& source, Time now);
  void announce_colour(v1::SentPicture& record);
  void count(v1::SentPicture& record);
  Duration keep_schedule(Time now);
  v1::SenderStatus status(Time now) const;

  LiveSettings settings_;
  VideoFormat format_;
  std::unique_ptr<Transmitter> transmitter_;
  Audience<std::monostate> audience_;
  std::optional<repair::Repairer> repairer_;  // from the first picture that wants one
  std::optional<wire::StreamKey> key_;
  std::optional<v1::SentPicture> closing_tags_;  // of the end markers, until poll() gives them
  std::optional<Time> leaving_;                  // after the end, while datagrams may be asked for
  std::vector<v1::SenderStatus> statuses_;
  int expected_receivers_ = 0;
  std::optional<Bytes> colour_datagram_;  // until poll() gives it
  std::int64_t pictures_sent_ = 0;
  Time start_;  // when picture 0 would have been captured, had the schedule never slipped
  int damage_reports_ = 0;
  v1::SenderCounts counts_;
  bool ended_ = false;
};

}  // namespace rainfade
