// An RTP payload format: how a standard codec's NAL units are put into payloads and taken out
// again. H.264 (RFC 6184, packetization modes 0 and 1) and H.265 (RFC 7798, with no decoding order
// numbers) differ only in the header of a unit and in the numbers of its types.
#pragma once

#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "common/base/bytes.hpp"

namespace rainfade::wire {

enum class Standard : bool { kH264, kH265 };

/// What the first bytes of a NAL unit say of it.
struct UnitKind {
  int type = 0;
  bool is_known = false;  ///< to the standard, for video of one layer
  bool is_slice = false;
  bool is_first_slice = false;  ///< of its picture
  bool is_keyframe = false;     ///< a slice of a picture that decoding can start from
  bool is_reference = false;    ///< a slice of a picture that others may be predicted from
  bool is_parameter_set = false;
  bool is_delimiter = false;
  bool precedes_slices = false;  ///< it belongs to the picture whose slices come next
};

/// No unit here has a start code.
class PayloadFormat {
 public:
  struct Syntax {
    std::string_view title;     ///< as the manual has it
    std::string_view sdp_name;  ///< of the encoding
    Bytes aggregate_header;     ///< as long as the header of any unit
    int type_shift;             ///< the place of the type in the header's first byte
    int type_mask;
    int fragment_type;
    int kinds_of_parameter_set;
  };

  explicit PayloadFormat(Syntax syntax) : syntax_(std::move(syntax)) {}
  virtual ~PayloadFormat() = default;

  const Syntax& syntax() const { return syntax_; }

  virtual UnitKind kind_of(ByteView unit) const = 0;

  /// The first macroblock of a slice, if the unit is one and that can be told from it alone.
  virtual std::optional<int> first_macroblock(ByteView unit) const = 0;

  /// The level that a parameter set states, in tenths: 31 is level 3.1. Nothing for another unit.
  virtual std::optional<int> level_of(ByteView unit) const = 0;

  /// For a unit that states one.
  virtual Bytes with_level(ByteView unit, int level) const = 0;

  /// Payloads of at most `capacity` bytes: the unit itself, or fragments of about equal size.
  std::vector<Bytes> packetize(ByteView unit, std::size_t capacity) const;

  /// One payload for several small units.
  Bytes aggregate(std::span<const Bytes> units) const;

  /// The units that begin in a payload. Of one in fragments, this is only its start.
  std::vector<Bytes> openings_in(ByteView payload) const;

  bool is_fragment(ByteView payload) const;

  /// Whether it is a fragment of a slice.
  bool continues_slice(ByteView payload) const;

  /// False for any fragment but a unit's last.
  bool ends_unit(ByteView payload) const;

  bool can_begin_picture(ByteView payload) const;

 protected:
  int type_of(ByteView unit) const {
    return unit.empty() ? 0 : unit[0] >> syntax_.type_shift & syntax_.type_mask;
  }

 private:
  std::uint8_t retyped(std::uint8_t first_byte, int type) const;

  Syntax syntax_;
};

/// Turns the payloads of one picture back into NAL units.
class Depacketizer {
 public:
  explicit Depacketizer(const PayloadFormat& format) : format_(&format) {}

  /// Returns the units that `payload` completes; one that lacks a fragment is dropped. `follows` is
  /// false if a payload is missing between the last that was added and this one.
  std::vector<Bytes> add(ByteView payload, bool follows);

 private:
  const PayloadFormat* format_;
  Bytes partial_;  // the fragments so far of one unit
};

const PayloadFormat& h264_payload_format();
const PayloadFormat& h265_payload_format();

inline const PayloadFormat& payload_format_of(Standard standard) {
  return standard == Standard::kH264 ? h264_payload_format() : h265_payload_format();
}

}  // namespace rainfade::wire
