// What a Wyner-Ziv stream carries: slices of keyframes, and parity for the bit planes of the
// pictures between. docs/wire-format.md has the layouts.
#pragma once

#include <optional>

#include "common/fec/turbo.hpp"
#include "common/video/macroblock_range.hpp"
#include "common/video/picture.hpp"
#include "common/wire/description.hpp"

namespace rainfade::wire {

/// Neighbouring bins differ in one bit, so a near miss costs the code only one.
constexpr int gray_code(int bin) { return bin ^ bin >> 1; }

constexpr int code_of(int bin, BitMapping mapping) {
  return mapping == BitMapping::kGray ? gray_code(bin) : bin;
}

inline constexpr int kMostPlanes = 4;
inline constexpr int kMostParts = 3;

/// Samples that are coded together, so that a receiver has each part to help with the next.
struct Part {
  /// The top bits of its samples under the mapping, a whole plane at a time from the top one.
  Bits bit_planes(ConstPlane luma) const;

  /// The reverse: the bin of each sample.
  Bytes bins(const Bits& bits) const;

  struct Place {
    std::uint16_t x;
    std::uint16_t y;
  };

  std::vector<Place> places;  ///< in raster order
  int planes;
  BitMapping mapping;
  fec::TurboCode code;
};

/// One part, or where the coding has three: the samples in even rows and even columns, those in odd
/// rows and odd columns, and the rest.
std::vector<Part> parts_of(Size size, const WynerZivCoding& coding);

struct KeySlice {
  static constexpr std::size_t kPrefixBytes = 4;

  MacroblockRange macroblocks;
  Bytes units;  ///< H.264, with start codes
};

Bytes write_key_slice(const KeySlice& slice);

/// Nothing if it is too short, or lies outside `grid`.
std::optional<KeySlice> read_key_slice(ByteView bytes, MacroblockGrid grid);

/// A run of one part's parity. Each has all that is needed to use it without the others.
struct ParityPiece {
  static constexpr std::size_t kPrefixBytes = 10;

  int part = 0;
  std::size_t first = 0;  ///< byte, in the turbo code's order for sending
  fec::TurboCode::Ends ends{};
  std::uint32_t crc = 0;  ///< of the part's bit planes, a byte to each bit
  Bytes parity;
};

/// A datagram holds any number, one after the other.
Bytes write_parity_piece(const ParityPiece& piece);

/// As far as the first that is cut short, or lies outside `parts`.
std::vector<ParityPiece> read_parity_pieces(ByteView bytes, std::span<const Part> parts);

}  // namespace rainfade::wire
