// H.264 in standard RTP (RFC 3550 and RFC 6184). Ours has a header extension (RFC 8285), which
// other receivers pass over. docs/wire-format.md has the layout.
#pragma once

#include <optional>
#include <vector>

#include "common/wire/datagram.hpp"

namespace rainfade::wire {

inline constexpr int kH264PayloadType = 96;

/// With our extension, and the description in it.
inline constexpr std::size_t kRtpHeaderBytes = 28;
inline constexpr std::size_t kRtpDescriptionBytes = 12;

/// The header's content must be kH264.
Bytes write_rtp(const Datagram& datagram);

/// Nothing unless it has our extension, and passes the CRC there.
std::optional<Datagram> read_own_rtp(ByteView bytes);

/// Any datagram of ours that has a header, H.264's or a sealed one.
std::optional<Datagram> read_own_datagram(ByteView bytes);

/// Anyone's. Only the fields of RTP's own header are set. Nothing if it cannot be RTP.
std::optional<Datagram> read_any_rtp(ByteView bytes);

/// Payloads of at most `capacity` bytes for one unit, which has no start code: itself, or fragments
/// that are all about one size.
std::vector<Bytes> payloads_of_unit(ByteView unit, std::size_t capacity);

/// One payload for several small units.
Bytes aggregate_units(std::span<const Bytes> units);

/// Turns payloads back into units.
class UnitJoiner {
 public:
  /// `follows` is whether the payload before this one was the last that was added. Returns the
  /// units that it completes. One that lacks a fragment is dropped.
  std::vector<Bytes> add(ByteView payload, bool follows);

 private:
  Bytes partial_;
};

/// Whether a picture can begin with `payload`.
bool can_begin_picture(ByteView payload);

/// Whether it is a slice of a key picture, or a fragment of one.
bool has_key_slice(ByteView payload);

/// The first macroblock of a slice. Nothing for any other unit.
std::optional<int> first_macroblock(ByteView unit);

/// Appends a start code and `unit`.
void append_unit(Bytes& stream, ByteView unit);

}  // namespace rainfade::wire
