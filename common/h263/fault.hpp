// The ways in which a decoder finds that its input is damaged. They include every one in section 2
// of Du, Maeder and Moody, "Intra Frame Relay in ECC Video".
#pragma once

#include <cstdint>

namespace rainfade::h263 {

enum class Fault : std::uint8_t {
  kNone,
  kInvalidMcbpc,
  kInvalidCbpy,
  kInvalidMvd,
  kInvalidTcoef,
  kQuantOutOfRange,
  kInvalidIntraDc,
  kInvalidEscapeLevel,  ///< 0 or -128; in an EREC pack, also one that needs no escape
  kCoefficientOverrun,  ///< more than 64 in a block
  kVectorOutOfPicture,
  kTooFewBits,        ///< a macroblock ran into the next start code, or off the end of the data
  kTooManyBits,       ///< bits were left over where a start code was due
  kInvalidPartition,  ///< a video packet's first partition does not parse up to its marker
  kMisplaced,         ///< a video packet or an EREC pack does not fit among the others
  kDiscontinuity,     ///< the bits parsed, but a block does not fit its neighbours
};

}  // namespace rainfade::h263
