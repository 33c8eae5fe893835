// A datagram: a sealed header that starts as RTP's does, now and then a sealed description, and a
// piece of a coded picture under a CRC and the chosen code. docs/wire-format.md has the layout.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>

#include "common/base/bytes.hpp"
#include "common/base/time.hpp"
#include "common/fec/punctured_code.hpp"
#include "common/fec/sealed_block.hpp"
#include "common/wire/description.hpp"

namespace rainfade::wire {

inline constexpr std::size_t kHeaderFieldBytes = 21;
inline constexpr std::size_t kSealedHeaderBytes = fec::sealed_size(kHeaderFieldBytes);
inline constexpr std::size_t kSealedRawDescriptionBytes = fec::sealed_size(Description::kRawBytes);

/// The size of a datagram that only marks the end of the stream.
inline constexpr std::size_t kEndMarkerBytes = kSealedHeaderBytes;

/// Of a datagram as it was sent. No other of our own has the size, and H.264's has another first
/// byte.
inline bool is_end_marker(ByteView bytes) {
  return bytes.size() == kEndMarkerBytes && bytes[0] == 0x80;
}

/// These two read any datagram of video as it was sent, since all begin as RTP does.
inline std::uint16_t sequence_of(ByteView bytes) { return bytes[2] << 8 | bytes[3]; }
inline bool ends_picture(ByteView bytes) { return (bytes[1] & 0x80) != 0; }

/// RTP's clock for video, which wraps after 13 hours.
using Ticks = std::chrono::duration<std::int64_t, std::ratio<1, 90'000>>;

inline std::uint32_t to_timestamp(Time time) {
  return static_cast<std::uint32_t>(std::chrono::round<Ticks>(time.time_since_epoch()).count());
}

struct Protection {
  std::optional<fec::PuncturedCode> code = std::nullopt;
  bool interleaved = false;
  bool soft = false;  ///< the receiver is asked to decode from soft bits, if it has them

  double code_rate() const { return code ? code->value() : 1; }

  bool operator==(const Protection&) const = default;
};

/// What a payload holds. kRtpVideo is a standard codec's RTP payload (payload_format.hpp), which
/// has a sealed header only under a code.
enum class Content : std::uint8_t {
  kCodedPicture,
  kSamples,
  kModelTable,
  kKeySlice,
  kParity,
  kRtpVideo,
  kStripe  ///< a share of the bits of several other datagrams: see stripes.hpp
};

/// The place of a stripe in its block.
struct Stripe {
  /// `hold` travels in these steps.
  using Steps = std::chrono::duration<int, std::ratio<4, 1000>>;

  int index = 0;
  int depth = 1;      ///< the block's stripes
  int datagrams = 1;  ///< that the block holds; at most `depth`
  Steps hold{};       ///< the longest that the sender's interleaver holds any datagram
  bool of_answers = false;

  bool operator==(const Stripe&) const = default;
};

struct Header {
  std::uint16_t sequence = 0;
  std::uint32_t timestamp = 0;  ///< of the picture's capture
  std::uint32_t stream = 0;     ///< RTP's SSRC
  std::uint32_t picture = 0;
  int fragment = 0;
  bool last_fragment = false;  ///< RTP's marker
  int reference_distance = 0;  ///< pictures back to the one predicted from; 0 for an I picture
  int quant = 1;
  Protection protection;
  bool end_of_stream = false;  ///< no payload; `picture` and `timestamp` are the last picture's

  /// Whether an EREC pack that is too long for one datagram runs on from the fragment before, and
  /// into the one after.
  bool joins_previous = false;
  bool joins_next = false;

  /// The payload is part of a row of an uncompressed picture, with no CRC and no code of its own.
  bool raw = false;

  Content content = Content::kCodedPicture;

  /// Of kRtpVideo: the macroblock after the last of the payload's slice, or 0 if that is not known.
  int slice_end = 0;

  Stripe stripe = {};  ///< of kStripe

  /// Of pass-through with B pictures: how much later the picture is shown than its place in the
  /// stream says, in pictures and in time. Either may be negative.
  int lead = 0;
  int lead_ms = 0;

  int payload_type = 0;  ///< of another program's RTP

  /// Whether the payload has a CRC, and so whether a receiver can tell that it is damaged.
  bool has_crc() const { return !raw; }

  /// Whether it was sent in answer to the decoder, some time after its picture was captured.
  bool is_answer() const { return content == Content::kParity || stripe.of_answers; }

  bool operator==(const Header&) const = default;
};

/// A payload and its CRC as the link gave them, in the code's own order.
struct Uncorrected {
  SoftBits bits;
  bool soft = false;  ///< otherwise only their signs tell anything
};

struct Datagram {
  Header header;
  std::optional<Description> description;
  Bytes payload;
  bool intact = true;            ///< whether the payload passed its CRC, after correction
  Bytes crc = {};                ///< as it was read; writing ignores it
  Uncorrected uncorrected = {};  ///< of samples, model tables and stripes that are not intact
};

/// A datagram whose payload is held elsewhere.
struct DatagramView {
  Header header;
  const Description* description = nullptr;
  ByteView payload;
  bool intact = true;
  const Uncorrected* uncorrected = nullptr;
  bool repaired = false;    ///< it was rebuilt by FEC or retransmitted
  bool has_waited = false;  ///< the deinterleaver held it for a missing stripe

  /// Whether its age is the link's delay.
  bool is_timely() const { return !repaired && !has_waited && !header.is_answer(); }
};

inline DatagramView view_of(const Datagram& datagram) {
  return {datagram.header, datagram.description ? &*datagram.description : nullptr,
          datagram.payload, datagram.intact, &datagram.uncorrected};
}

inline Datagram copy_of(const DatagramView& view) {
  return {view.header,
          view.description != nullptr ? std::optional(*view.description) : std::nullopt,
          {view.payload.begin(), view.payload.end()},
          view.intact,
          {},
          view.uncorrected != nullptr ? *view.uncorrected : Uncorrected()};
}

/// A header before it is sealed.
std::array<std::uint8_t, kHeaderFieldBytes> write_header(const Header& header, bool described);

/// The most payload that a datagram of `mtu` bytes holds.
std::size_t payload_capacity(std::size_t mtu, Protection protection, bool described);

/// The bytes that `protection` adds to a payload of `size`, besides its CRC.
std::size_t parity_size(std::size_t size, Protection protection);

/// The size of the datagram that carries a payload of `size`.
std::size_t datagram_size(std::size_t size, Protection protection, bool described);

Bytes write_datagram(const Datagram& datagram);

/// Corrects what it can. Nothing if the header cannot be believed, or is not ours.
std::optional<Datagram> read_datagram(ByteView bytes);

enum class Decision : bool { kAsAsked, kSoft };

/// The same from soft bits, eight to a byte. The header always uses them, since it is what asks.
std::optional<Datagram> read_soft_datagram(std::span<const SoftBit> soft, Decision decision);

/// The same from bits of which some may be erased, and so are zero. Unless `is_graded`, only the
/// signs of the others tell anything.
std::optional<Datagram> read_erased_datagram(std::span<const SoftBit> bits, bool is_graded,
                                             Decision decision);

/// The header of a sealed datagram that has not crossed a link. A user's own code is left out.
Header header_of(ByteView datagram);

struct ErrorCount {
  std::size_t bits = 0;
  std::size_t errors = 0;
};

/// The bits of `received` that were corrected in reading `datagram` from it. If the payload is
/// still corrupt, that is fewer than were wrong.
ErrorCount count_errors(ByteView received, const Datagram& datagram);

}  // namespace rainfade::wire
