// The receiver's front door. It tells the kinds of datagram apart, corrects their bit errors, and
// checks the key's tag or decrypts.
#pragma once

#include <optional>
#include <variant>

#include "common/wire/colour_datagram.hpp"
#include "common/wire/header_run.hpp"
#include "common/wire/parity_datagram.hpp"
#include "common/wire/path_label.hpp"
#include "common/wire/rtcp.hpp"
#include "common/wire/soft_envelope.hpp"
#include "common/wire/stream_key.hpp"

namespace rainfade {

/// A datagram of one of our own streams. What it points to lasts until the next one is read.
struct OwnDatagram {
  wire::DatagramView view;
  ByteView bytes;         ///< as they arrived
  bool is_sealed = true;  ///< otherwise it is standard RTP, and arrived undamaged

  /// Set if it has a sealed header and a CRC, so that its bit errors can be counted.
  const wire::Datagram* corrected = nullptr;
  bool was_decoded_soft = false;
};

/// Another program's RTP.
struct ForeignDatagram {
  wire::Datagram datagram;
  int wire_bytes = 0;
};

/// One that bears our stream's SSRC, and has bit errors that nothing could correct.
struct CorruptDatagram {
  std::uint32_t stream;
};

class Demultiplexer {
 public:
  /// The first alternative is for what is unreadable or refused, or is only part of a datagram.
  using Result = std::variant<std::monostate, OwnDatagram, wire::ParityDatagram,
                              wire::ColourDatagram, ForeignDatagram, CorruptDatagram, wire::Rtcp>;

  struct Options {
    wire::Decision decision = wire::Decision::kAsAsked;
    std::optional<wire::StreamKey> key = {};
    bool takes_foreign = true;
    bool takes_own_for_foreign = false;  ///< our own standard RTP, as any other player would
  };

  explicit Demultiplexer(const Options& options);

  Result read(ByteView tagged);

  /// RTP with this SSRC that is not in our form is ours, corrupted.
  void note_own_stream(std::uint32_t stream) { own_stream_ = stream; }

  /// A sender has said that it labels its paths, so a label with bit errors is worth correcting.
  void expect_labels() { labels_missed_ = 0; }

  /// Of the latest datagram: its label if it had one, and whether SRTP had seen it before.
  const std::optional<wire::PathLabel>& label() const { return label_; }
  bool was_replay() const { return was_replay_; }

  /// The datagrams so far, but for end markers; and those that lacked the key's tag.
  std::int64_t arrived() const { return arrived_; }
  std::int64_t refused() const { return refused_; }

  /// What datagrams that could not be read seem to be.
  enum class Unread : std::uint8_t { kNotRtp, kTransportStream, kOursAltered };

  /// Of the latest datagram, if it was such a one.
  std::optional<Unread> unread() const { return unread_; }

 private:
  /// `soft` has the bits that `tagged` were decided from, if the link gave any.
  Result classify(ByteView tagged, std::span<const SoftBit> soft);
  Result read_foreign(ByteView bytes, ByteView tag);

  ByteView without_label(ByteView bytes, std::span<const SoftBit> soft);

  /// A datagram and its tag, which is empty if there is no key.
  std::pair<ByteView, ByteView> without_tag(ByteView bytes) const;

  /// Whether it may be used. It counts one that may not.
  template <typename Covered>
  bool is_vouched_for(const Covered& covered, ByteView tag);

  /// Correcting a label is slow, so it is tried only until so many in a row have had none.
  static constexpr int kMostLabelsMissed = 64;

  Options options_;  // with no key, if that is for SRTP
  std::optional<wire::Srtp> srtp_;
  Bytes decrypted_;
  std::size_t size_ = 0;  // of the latest, as it arrived
  std::optional<Unread> unread_;
  std::optional<wire::PathLabel> label_;
  int labels_missed_ = kMostLabelsMissed;
  bool was_replay_ = false;
  wire::EnvelopeOpener envelopes_;
  wire::HeaderFollower follower_;
  Bytes decided_;                       // from the latest soft bits
  std::optional<wire::Datagram> read_;  // the latest of our own
  std::optional<std::uint32_t> own_stream_;
  std::int64_t arrived_ = 0;
  std::int64_t refused_ = 0;
};

}  // namespace rainfade
