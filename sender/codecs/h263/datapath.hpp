// The arithmetic of an encoder, apart from its decisions: prediction, transform and reconstruction.
#pragma once

#include <bit>
#include <cstdlib>

#include "common/h263/macroblock.hpp"

namespace rainfade::h263 {

/// The picture that a macroblock is predicted from, and where in it.
struct Origin {
  MotionVector vector;
  bool own_picture = false;  ///< and not the reference
};

class Datapath {
 public:
  virtual ~Datapath() = default;

  virtual bool may_predict(Position at, Origin origin) const = 0;

  /// Each sets the macroblock's levels and pattern.
  virtual void code_intra(Position at, Macroblock& macroblock) = 0;
  virtual void code_inter(Position at, Origin origin, Macroblock& macroblock) = 0;

  /// Adds the macroblock that was coded last to the reconstruction.
  virtual void store(Position at, const Macroblock& macroblock) = 0;
};

/// A block whose residual adds up to less than this, per unit of quantiser, is left uncoded without
/// being transformed. Its mean would quantise to zero, and the rest nearly always does.
inline constexpr int kNegligibleSad = 20;

/// Not if an inter block holds only one level of one, at a high frequency, where its code is
/// longest.
inline bool is_worth_coding(const Block& levels, std::uint64_t nonzero) {
  if (nonzero == 0 || (nonzero & (nonzero - 1)) != 0) return nonzero != 0;
  const int place = std::countr_zero(nonzero);
  return std::abs(levels[place]) != 1 || place / 8 + place % 8 < 3;
}

}  // namespace rainfade::h263
