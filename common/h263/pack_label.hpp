// EREC's side information: which GOBs a pack holds. It is a word of the (24, 12) Golay code, spread
// evenly over the pack against bursts, and shorter than the GOB header that it replaces.
#pragma once

#include <optional>

#include "common/base/bytes.hpp"

namespace rainfade::h263 {

inline constexpr int kLabelBytes = 3;

struct GobRange {
  int first = 0;
  int count = 0;

  bool operator==(const GobRange&) const = default;
};

struct LabelledPack {
  GobRange gobs;
  Bytes slots;
};

Bytes write_labelled(const LabelledPack& pack);

/// Corrects up to three bits of the label. Nothing if it is further than that from any range of a
/// picture with `gob_count` GOBs.
std::optional<LabelledPack> read_labelled(Bytes bytes, int gob_count);

}  // namespace rainfade::h263
