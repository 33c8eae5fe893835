// The receiver's core: it reads each datagram, decides which stream to follow, and plays that. It
// owns no socket, thread or clock, and knows only what crossed the wire.
//
// A sender that is restarted starts a new stream. That is kept aside, and takes over once the old
// one has fallen silent and been played out. Beside a stream that goes on, another is ignored.
#pragma once

#include <cstdint>
#include <optional>

#include "common/settings/schema.hpp"
#include "receiver/codecs/rtp_video/foreign_stream.hpp"
#include "receiver/incoming_stream.hpp"
#include "receiver/transport/bit_error_meter.hpp"
#include "receiver/transport/demultiplexer.hpp"

namespace rainfade {

struct ReceiverRole {
  std::uint32_t id = 0;  ///< tells this receiver from the sender's others
  bool stays = false;    ///< for the next stream, when one ends
  Threads threads = {};
  std::vector<Bytes> parameter_sets = {};  ///< for another program's H.264
  std::optional<wire::StreamKey> key = {};
  bool plays_foreign = true;  ///< false where RTP that is not ours can only be ours, corrupted

  /// Read when a picture is ready to show, so that its latency includes the time that decoding and
  /// concealing it took. Without one, as in a simulation, they take no time.
  std::function<Time()> clock = {};
};

class Receiver {
 public:
  using Output = StreamPlayer::Output;

  Receiver(const Settings& settings, Time now, ReceiverRole role = {});

  /// `tos` is IP's byte of DSCP and ECN, as the datagram arrived.
  void receive(ByteView tagged, Time now, std::uint8_t tos = 0);
  void receive(const v1::SenderStatus& status, Time now);

  /// Decodes at most one picture and plays at most one. next_wakeup() says when there is more to
  /// do, which may be at once. Call it after receive() too.
  Output poll(Time now);
  Time next_wakeup() const;

  /// Whether the stream has ended and all of it has been played.
  bool finished() const;

  /// Of the stream being played, or null. There is one by the time that a picture is shown.
  const StreamPlayer* player() const { return current_ ? &current_->player() : nullptr; }

  /// Whether a second stream has been heard while the first went on.
  bool has_heard_stranger() const { return heard_stranger_; }

  bool lacks_parameter_sets() const { return foreign_.lacks_parameter_sets(); }

  const v1::ReceiverCounts& counts() const { return counts_; }

 private:
  struct Successor {
    IncomingStream stream;
    Time first_heard;
    bool is_proven = false;
  };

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
  h264::ForeignStream foreign_;
  std::optional<IncomingStream> current_;
  std::optional<Successor> successor_;
  std::optional<std::uint32_t> measured_stream_;  // whose sender wants link reports
  BitErrorMeter meter_;
  std::uint32_t marked_ = 0;  // datagrams, by ECN
  bool heard_stranger_ = false;
  v1::ReceiverCounts counts_;
};

}  // namespace rainfade
