// The receiver's core: it reads each datagram, decides which stream to follow, and plays that. It
// owns no socket, thread or clock, and knows only what crossed the wire.
//
// A sender that is restarted starts a new stream. That is kept aside, and takes over once the old
// one has fallen silent and been played out. Beside a stream that goes on, another is ignored.
#pragma once

#include <cstdint>
#include <optional>

#include "common/settings/schema.hpp"
#include "receiver/foreign/foreign_receiver.hpp"
#include "receiver/incoming_stream.hpp"
#include "receiver/transport/bit_error_meter.hpp"
#include "receiver/transport/demultiplexer.hpp"

namespace rainfade {

struct ReceiverRole {
  std::uint32_t id = 0;  ///< tells this receiver from the sender's others
  bool stays = false;    ///< for the next stream, when one ends
  Threads threads = {};
  Session session = {};  ///< of another program's stream
  std::optional<wire::StreamKey> key = {};
  bool plays_foreign = true;  ///< false where RTP that is not ours can only be ours, corrupted

  /// Read when a picture is ready to show, so that its latency includes the time that decoding and
  /// concealing it took. Without one, as in a simulation, they take no time.
  std::function<Time()> clock = {};

  Wanted wanted = Wanted::kPictures;

  /// With feedback.rtcp and no back channel, a sender of ours is taken like any other.
  bool has_back_channel = true;
};

class Receiver {
 public:
  using Output = StreamPlayer::Output;

  Receiver(const Settings& settings, Time now, ReceiverRole role = {});

  /// What a datagram was, to a shell that must know where RTCP goes.
  enum class Heard : std::uint8_t { kOther, kPeersVideo, kPeersRtcp };

  /// `tos` is IP's byte of DSCP and ECN, as the datagram arrived.
  Heard receive(ByteView tagged, Time now, std::uint8_t tos = 0);
  void receive(const v1::SenderStatus& status, Time now);

  /// Decodes at most one picture and plays at most one. next_wakeup() says when there is more to
  /// do, which may be at once. Call it after receive() too.
  Output poll(Time now);
  Time next_wakeup() const;

  /// Whether the stream has ended and all of it has been played.
  bool finished() const;

  /// At a stop: the pictures that have been shown, and would have been confirmed.
  Output wind_up();

  /// Of the stream being played. It is known by the time that a picture is shown.
  std::optional<VideoFormat> format() const;

  /// Whether that is another program's, and has been scaled to the size that it began with.
  bool has_changed_size() const {
    return foreign_.player() != nullptr && foreign_.player()->has_changed_size();
  }

  /// Of the stream being played if it is ours, or null.
  const StreamPlayer* player() const { return current_ ? &current_->player() : nullptr; }

  /// Whether a second stream has been heard while the first went on.
  bool has_heard_stranger() const { return heard_stranger_ || foreign_.has_heard_stranger(); }

  /// Why what is arriving cannot be played, if nothing else is being.
  std::optional<std::string> complaint(Time now) const;

  const v1::ReceiverCounts& counts() const { return counts_; }

 private:
  struct Successor {
    IncomingStream stream;
    Time first_heard;
    bool is_proven = false;
  };

  bool admits_own(Time now);
  bool is_own_busy(Time now) const;
  Heard receive_foreign(ForeignDatagram datagram, Time now);
  Output poll_foreign(Time now);
  void note_label(const Demultiplexer::Result& read, std::uint8_t tos, Time now);
  void measure(const OwnDatagram& datagram, Time now);
  IncomingStream& stream_for(std::uint32_t stream, Time now);
  void note_activity(IncomingStream& stream, Time now);
  bool can_hand_over() const;
  void count(const Output& output);

  ReceiverRole role_;
  DecoderOptions decoding_;
  Time listening_since_;
  Time next_probe_;
  Demultiplexer demultiplexer_;
  ForeignReceiver foreign_;
  std::optional<wire::Srtp> srtp_;  // for the RTCP that it sends
  Time own_heard_ = Time::min();    // the latest datagram of any stream of ours

  /// The datagrams in a row that could not be read.
  struct Unreadable {
    Demultiplexer::Unread kind;
    Time since;
    Time latest;
  };
  std::optional<Unreadable> unreadable_;

  std::optional<IncomingStream> current_;
  std::optional<Successor> successor_;
  std::optional<std::uint32_t> measured_stream_;  // whose sender wants link reports
  BitErrorMeter meter_;
  std::uint32_t marked_ = 0;  // datagrams, by ECN
  std::uint64_t messages_sent_ = 0;
  std::pair<std::uint32_t, std::uint64_t> newest_status_;  // its stream and serial
  bool heard_stranger_ = false;
  v1::ReceiverCounts counts_;
};

}  // namespace rainfade
