// The points inside a picture at which a decoder can regain its place: the headers of groups of
// blocks (GOBs; H.263, 5.2), and of slices (Annex K).
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>

#include "common/bits/bit_reader.hpp"
#include "common/bits/bit_writer.hpp"
#include "common/h263/picture_header.hpp"

namespace rainfade::h263 {

/// Sixteen zeros and a one, which undamaged data holds nowhere else.
inline constexpr int kStartCodeBits = 17;
inline constexpr int kGobHeaderBits = 29;

struct GroupHeader {
  int first_macroblock = 0;
  int quant = 0;
};

/// The macroblocks in a GOB: one, two or four rows, by the picture's height. Past the standard's
/// heights the rows go on doubling, so that GOB numbers still fit their five bits.
int gob_length(Size size);

int slice_address_bits(MacroblockGrid grid);

/// The kGobHeaderBits bits that start the GOB at `first_macroblock`, at the picture's quantiser.
std::uint32_t gob_header_bits(const PictureHeader& picture, int first_macroblock);

/// Reads the header of a GOB or a slice from its start code on. The values are unchecked.
GroupHeader read_group_header(BitReader& bits, const PictureHeader& picture);

/// The first start code at or after bit `from`, byte-aligned or not.
std::optional<std::size_t> find_start_code(ByteView bytes, std::size_t from);

}  // namespace rainfade::h263
