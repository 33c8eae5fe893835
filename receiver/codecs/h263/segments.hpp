// Divides what arrived of a picture at its start codes, into parts that can be decoded alone.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "common/base/bytes.hpp"
#include "common/h263/group_header.hpp"

namespace rainfade::h263 {

/// Bits from `begin` up to, but not including, `end`.
struct BitSpan {
  std::size_t begin = 0;
  std::size_t end = 0;
};

/// A stretch of a picture's bitstream with nothing missing inside it.
struct Run {
  Bytes bytes;
  std::vector<BitSpan> doubtful;        ///< in order: the parts that no CRC vouches for
  std::size_t picture_header_bits = 0;  ///< zero unless the run starts the picture
  bool ends_picture = false;

  /// The first doubtful bit at or after `bit`, or a place past any.
  std::size_t first_doubt_from(std::size_t bit) const;
};

/// What is known of how a stream was made. The more that is, the more damage shows.
enum class Layout : std::uint8_t {
  kUnknown,        ///< any encoder's
  kNoGobHeaders,   ///< ours: one quantiser to a picture
  kAllGobHeaders,  ///< ours: one quantiser to a picture, and each GOB starts on a byte
  kVideoPackets,   ///< ours: common/h263/video_packet.hpp
};

struct Segment {
  GroupHeader header;
  BitSpan data;             ///< from after the header to the next start code
  std::size_t first_doubt;  ///< the first doubtful bit from the header's start on
};

/// The segments of `run`, in order. A doubtful GOB number is checked against those on both sides.
std::vector<Segment> find_segments(const Run& run, const PictureHeader& picture, Layout layout);

}  // namespace rainfade::h263
