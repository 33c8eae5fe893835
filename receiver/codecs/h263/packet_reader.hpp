// Reads one video packet (common/h263/video_packet.hpp) from bits that may be anything. Damaged
// texture is read from both ends, as in annex E of ISO/IEC 14496-2.
#pragma once

#include <optional>
#include <vector>

#include "common/h263/fault.hpp"
#include "receiver/codecs/h263/segments.hpp"
#include "receiver/conceal/decoded_picture.hpp"

namespace rainfade::h263 {

/// The macroblocks in the packet whose data, after its header, is `data`. Nothing if its first
/// partition is damaged, or holds more than `most`.
std::optional<int> count_macroblocks(const Run& run, BitSpan data, PictureType type, int most);

struct PacketMacroblock {
  /// Where its texture was given up, it has no coefficients, and only its vector or INTRADCs.
  Macroblock macroblock;
  Trust trust = Trust::kSuspect;
};

struct Packet {
  std::vector<PacketMacroblock> macroblocks;
  Fault fault = Fault::kNone;  ///< the first, reading forward
};

/// Reads a packet in which count_macroblocks() found `count`.
Packet read_packet(const Run& run, const Segment& segment, PictureType type, int count);

}  // namespace rainfade::h263
