// Video packets with data partitioning, as MPEG-4 has them (ISO/IEC 14496-2, 6.2.5.2 and 6.2.5.3),
// around H.263's macroblocks. A packet holds, for all of its macroblocks in turn:
//
//   header            marker, first macroblock, a one, quantiser; the picture's header, in the
//   first first partition   COD, MCBPC and MVD, or in an I picture MCBPC and INTRADC partition
//   marker second partition  CBPY, and in a P picture INTRADC texture           coefficients, in
//   reversible codes stuffing          a zero, and ones to the end of the byte
#pragma once

#include <cstdint>

#include "common/h263/picture_header.hpp"

namespace rainfade::h263 {

struct BitField {
  std::uint32_t bits = 0;
  int length = 0;
};

/// MPEG-4's DC marker or motion marker. No macroblock of a first partition starts like it.
constexpr BitField partition_marker(PictureType type) {
  return type == PictureType::kIntra ? BitField{0x6b001, 19} : BitField{0x1f001, 17};
}

void write_packet_header(BitWriter& bits, const PictureHeader& picture, int first_macroblock);

struct PacketHeader {
  int first_macroblock = 0;  ///< unchecked
  int wrong_bits = 0;        ///< among those that are the same in every packet of the picture
};

PacketHeader read_packet_header(BitReader& bits, const PictureHeader& picture);

void write_stuffing(BitWriter& bits);

/// The bits of stuffing, 1 to 8, in a packet's last byte.
int stuffing_length(std::uint8_t last_byte);

}  // namespace rainfade::h263
