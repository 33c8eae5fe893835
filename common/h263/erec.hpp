// Hierarchical error-resilient entropy coding: section 2 of Jung, Kim and Lee, "Robust Transmission
// of Video Data Stream over Wireless Network Based on Hierarchical Synchronization".
//
// A pack holds whole GOBs, and is cut into equal slots, so a decoder knows where each starts from
// the pack's length alone. What belongs to a slot is written forward from its start. What does not
// fit goes backward from the ends of the slots that have room. Packing and unpacking are one walk.
#pragma once

#include <array>
#include <cstdint>
#include <string_view>

namespace rainfade::h263 {

enum class ErecLevel : std::uint8_t {
  kGob,          ///< a slot for each GOB
  kMacroblock,   ///< a slot for each macroblock; overflow stays in its GOB where it can
  kBlock,        ///< what a macroblock's header leaves of its slot is shared among its coded blocks
  kCoefficient,  ///< its blocks overflow a code at a time in turn, so high frequencies go furthest
};

inline constexpr std::array<std::string_view, 4> kErecLevelNames = {"gob", "macroblock", "block",
                                                                    "coefficient"};

/// A macroblock has a header, and then a part for each of its six blocks.
inline constexpr int kHeaderPart = 0;
inline constexpr int kParts = 7;

/// Bits of a pack that are still free.
struct Gap {
  int size() const { return end - begin; }

  /// The place in the pack of the bit that is used after `count` others.
  int place(int count) const { return backward ? end - 1 - count : begin + count; }
  void use(int count) { backward ? end -= count : begin += count; }

  int begin = 0;
  int end = 0;
  int number = 0;  ///< no other gap's
  bool backward = false;
};

/// What is packed or unpacked. Macroblocks are counted from the pack's first.
class Cargo {
 public:
  virtual ~Cargo() = default;

  /// Bit n is set while part n has codes to move. The blocks may be unknown until the header ends.
  virtual unsigned open_parts(int macroblock) const = 0;

  /// Moves the rest of the part's next code, or all that `gap` has room for, which is some.
  virtual void move_code(int macroblock, int part, Gap& gap) = 0;
};

struct PackShape {
  int bits = 0;
  int macroblocks = 0;
  int gob_length = 0;  ///< the last GOB may be shorter
};

/// Ends when the cargo has all been moved or the pack is full.
void walk_pack(const PackShape& shape, ErecLevel level, Cargo& cargo);

}  // namespace rainfade::h263
