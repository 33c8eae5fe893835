// An RTP payload format: how a standard codec's NAL units are put into payloads and taken out
// again.
#pragma once

#include <memory>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "common/base/bytes.hpp"

namespace rainfade::wire {

/// Turns the payloads of one picture back into NAL units.
class Depacketizer {
 public:
  virtual ~Depacketizer() = default;

  /// Returns the units that `payload` completes; one that lacks a fragment is dropped. `follows` is
  /// false if a payload is missing between the last that was added and this one.
  virtual std::vector<Bytes> add(ByteView payload, bool follows) = 0;
};

/// No unit here has a start code.
class PayloadFormat {
 public:
  virtual ~PayloadFormat() = default;

  /// The encoding's name and its format parameters, for a session description.
  virtual std::string_view sdp_name() const = 0;
  virtual std::string_view sdp_parameters() const = 0;

  /// Payloads of at most `capacity` bytes: the unit itself, or fragments of about equal size.
  virtual std::vector<Bytes> packetize(ByteView unit, std::size_t capacity) const = 0;

  /// One payload for several small units.
  virtual Bytes aggregate(std::span<const Bytes> units) const = 0;

  virtual std::unique_ptr<Depacketizer> make_depacketizer() const = 0;

  virtual bool can_begin_picture(ByteView payload) const = 0;

  /// Whether `payload` is a slice of a keyframe, or a fragment of one.
  virtual bool has_keyframe_slice(ByteView payload) const = 0;

  /// The first macroblock of a slice. Nothing for any other unit.
  virtual std::optional<int> first_macroblock(ByteView unit) const = 0;
};

/// RFC 6184, in packetization mode 1.
const PayloadFormat& h264_payload_format();

/// Appends a start code and `unit` to a byte stream (H.264, Annex B).
inline void append_unit(Bytes& stream, ByteView unit) {
  for (const std::uint8_t byte : {0, 0, 1}) stream.push_back(byte);
  append(stream, unit);
}

}  // namespace rainfade::wire
