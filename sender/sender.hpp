// The sender's core: encode, protect, packetize, pace. It owns no socket, thread or clock.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "common/settings/schedule.hpp"
#include "common/wire/datagram.hpp"
#include "proto/feedback.pb.h"
#include "proto/record.pb.h"
#include "sender/budget.hpp"
#include "sender/code_selector.hpp"
#include "sender/pacer.hpp"
#include "sender/packetizer.hpp"
#include "sender/reference_selector.hpp"
#include "sender/stream_encoder.hpp"

namespace rainfade {

class Sender {
 public:
  struct Output {
    std::vector<Bytes> datagrams;
    std::vector<v1::SenderStatus> statuses;  ///< for the back channel
  };

  /// `stream` tells this stream from any other that a receiver may meet.
  Sender(const v1::Settings& settings, const VideoFormat& format, std::uint32_t stream);

  /// When the next picture should be sent. The first may go at any time.
  Time next_capture() const;

  /// Codes `source` as captured at `now`, and queues its datagrams.
  v1::SentPicture send(const Picture& source, Time now);

  /// Of the latest picture, to score a receiver's guesses against.
  const h263::KnownMotion& motion() const { return motion_; }

  /// Tells the receiver that no picture follows.
  void finish(Time now);

  void receive(const v1::Feedback& feedback, Time now);

  Output poll(Time now);

  /// When poll() next has datagrams. Call it after send(), finish() and receive() too.
  std::optional<Time> next_wakeup() const { return pacer_.next_due(); }

  /// As LiveSettings::change(). It takes effect with the next picture.
  std::vector<std::string> change(std::span<const std::string> assignments, Time now);
  const LiveSettings& settings() const { return settings_; }

  /// How many receivers have been heard lately on the back channel.
  int receivers() const { return selector_.receivers(); }

  v1::SenderCounts counts() const;

  bool finished() const { return ended_; }

 private:
  struct Encoded {
    Prediction prediction;
    Packing packing;
    h263::CodedPicture coded;
  };

  void take_due_steps(Time now);
  void follow_settings(Time now);
  bool keep_schedule(Time now);
  Packing packing_for(const Prediction& prediction, Time now);
  Encoded encode(const Picture& source, Time now);
  void queue_datagrams(const Encoded& encoded, Time now, v1::SentPicture& record);
  v1::SenderStatus status(Time now) const;

  LiveSettings settings_;
  wire::Description description_;
  std::int64_t described_since_ = 0;  // the first picture that it holds for
  StreamEncoder encoder_;
  ReferenceSelector selector_;
  CodeSelector codes_;
  std::optional<Budget> budget_;
  double usual_bits_ = 0;  // a running mean over pictures
  h263::KnownMotion motion_;
  Pacer pacer_;
  wire::Header header_;  // of the latest datagram
  std::vector<v1::SenderStatus> statuses_;
  std::int64_t pictures_sent_ = 0;
  Time start_;  // when picture 0 would have been captured, had the schedule never slipped
  int damage_reports_ = 0;
  v1::SenderCounts counts_;
  bool ended_ = false;
};

}  // namespace rainfade
