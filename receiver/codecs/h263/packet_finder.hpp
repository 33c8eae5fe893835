// Finds the video packets in what arrived of a picture, and where in the picture each belongs.
#pragma once

#include <vector>

#include "common/h263/fault.hpp"
#include "receiver/codecs/h263/segments.hpp"

namespace rainfade::h263 {

struct FoundPacket {
  Segment segment;
  int macroblocks = 0;         ///< from the header's first on, all inside the picture
  Fault fault = Fault::kNone;  ///< why the packet has to be left out, if it does
};

/// A packet with bits in doubt must fill the gap between its neighbours exactly, which shows most
/// damage to its address or its first partition, and mends the former.
std::vector<FoundPacket> find_packets(const Run& run, const PictureHeader& picture);

}  // namespace rainfade::h263
