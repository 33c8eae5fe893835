// Decodes one word past the code's own limit, by erasing its least plausible bytes: Forney's
// generalised minimum distance decoding, with a few more patterns. A word of the code is taken only
// if the picture makes it likelier than all that were not found, together.
#pragma once

#include <array>
#include <optional>

#include "receiver/codecs/raw/plausibility.hpp"
#include "receiver/codecs/raw/rescue.hpp"

namespace rainfade::raw {

/// The link, as the words that decoded show it.
struct ErrorModel {
  /// That a byte is wrong, given the chance that the picture gives its value.
  double odds_of_error(float chance) const {
    return rate / (1 - rate) / 255 * (1 - chance) / chance;
  }

  double rate = 0;
  std::array<double, 256> shares{};  ///< of the errors, by the bits that they flip
};

struct Suspect {
  const fec::DoubtfulWord* word;
  ByteView erased_rows;
};

class WordSearch {
 public:
  using Correction = fec::ReedSolomon::Correction;

  WordSearch(const Remains& remains, const Picture& picture, const ErrorModel& errors)
      : remains_(remains), picture_(picture), errors_(errors) {}

  /// Whether the picture plainly prefers the code's own correction of a word to what was received.
  bool confirms(const Suspect& suspect) const;

  /// `chances` are those of the bytes received, by row.
  std::optional<Correction> decode(const Suspect& suspect, std::span<const float> chances) const;

 private:
  class Trials;

  /// Nothing for parity and padding.
  std::optional<Belief> belief_at(int row, int word) const;

  const Remains& remains_;
  const Picture& picture_;
  const ErrorModel& errors_;
};

}  // namespace rainfade::raw
