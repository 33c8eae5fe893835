// The receiver's core: it corrects datagrams, decides which stream to follow, and plays that. It
// owns no socket, thread or clock, and knows only what crossed the wire.
//
// A sender that is restarted starts a new stream. That is kept aside, and takes over once the old
// one has fallen silent and been played out. Beside a stream that goes on, another is ignored.
#pragma once

#include <cstdint>
#include <optional>

#include "common/settings/schema.hpp"
#include "common/wire/header_run.hpp"
#include "common/wire/soft_envelope.hpp"
#include "common/wire/stream_key.hpp"
#include "receiver/codecs/rtp_video/foreign_stream.hpp"
#include "receiver/playout/stream_player.hpp"
#include "receiver/transport/bit_error_meter.hpp"

namespace rainfade {

struct ReceiverRole {
  std::uint32_t id = 0;  ///< tells this receiver from the sender's others
  bool stays = false;    ///< for the next stream, when one ends
  Threads threads = {};
  std::vector<Bytes> parameter_sets = {};  ///< for another program's H.264
  std::optional<wire::StreamKey> key = {};
  bool plays_foreign = true;  ///< false where RTP that is not ours can only be ours, corrupted
};

class Receiver {
 public:
  using Output = StreamPlayer::Output;

  Receiver(const Settings& settings, Time now, ReceiverRole role = {});

  void receive(ByteView tagged, Time now);
  void receive(const v1::SenderStatus& status, Time now);

  /// Decodes at most one picture and plays at most one. next_wakeup() says when there is more to
  /// do, which may be at once. Call it after receive() too.
  Output poll(Time now);
  Time next_wakeup() const;

  /// Whether the stream has ended and all of it has been played.
  bool finished() const;

  /// The stream being played. There is one by the time that a picture is shown.
  const std::optional<StreamPlayer>& player() const { return current_; }

  /// Whether a second stream has been heard while the first went on.
  bool has_heard_stranger() const { return heard_stranger_; }

  bool lacks_parameter_sets() const { return foreign_.lacks_parameter_sets(); }

  const v1::ReceiverCounts& counts() const { return counts_; }

 private:
  struct Successor {
    StreamPlayer player;
    Time first_heard;
    bool is_proven = false;
  };

  /// `soft` has the bits that `tagged` were decided from, if the link gave any.
  void read(ByteView tagged, std::span<const SoftBit> soft, Time now);
  void read_foreign(ByteView bytes, ByteView tag, Time now);
  void measure(const wire::Datagram& datagram, ByteView bytes, bool came_soft);

  /// A datagram and its tag, which is empty if there is no key.
  std::pair<ByteView, ByteView> without_tag(ByteView bytes) const;

  /// Whether it may be used. It counts one that may not.
  template <typename Covered>
  bool is_vouched_for(const Covered& covered, ByteView tag);

  void mend(wire::DatagramView datagram, ByteView bytes, Time now);
  void take_rebuilt(StreamPlayer& player, Time now);
  void take(const wire::DatagramView& datagram, Time now);
  StreamPlayer& player_for(std::uint32_t stream, Time now);
  bool can_hand_over() const;
  void count(const Output& output);

  v1::ReceiverSettings settings_;
  wire::Decision decision_;
  ReceiverRole role_;
  RawOptions raw_;
  Time listening_since_;
  Time next_probe_;
  wire::EnvelopeOpener envelopes_;
  wire::HeaderFollower follower_;
  h264::ForeignStream foreign_;
  std::optional<std::uint32_t> own_stream_;  // the latest that showed itself to be rainfade's
  std::optional<StreamPlayer> current_;
  std::optional<Successor> successor_;
  std::optional<std::uint32_t> measured_stream_;  // whose sender wants link reports
  LinkMeter meter_;
  bool heard_stranger_ = false;
  v1::ReceiverCounts counts_;
};

}  // namespace rainfade
