// How much parity to ask for. Too much is wasted, and too little costs a round trip and a header.
#pragma once

#include <array>
#include <span>

#include "receiver/codecs/wyner_ziv/picture_decoder.hpp"

namespace rainfade::wyner_ziv {

class ParityEstimate {
 public:
  struct Case {
    int part;
    int parts;
    double entropy;  ///< of that part, in bytes
    double tried;    ///< the bytes that did not decode it; perhaps none
    int failures;
    int round_trips;  ///< that fit before the picture is due; at least one
  };

  /// The bytes to have of each part, from the start of its parity.
  std::array<double, wire::kMostParts> wanted(const Case& given) const;

  /// From a picture that is done with.
  void learn(std::span<const PictureDecoder::Content> decoded, int parts);

 private:
  /// By part: the usual error of its entropy, as a share, and its size over that of the one before.
  std::array<double, wire::kMostParts> spread_ = {0.15, 0.08, 0.06};
  std::array<double, wire::kMostParts> share_ = {1, 0.75, 1.55};
};

}  // namespace rainfade::wyner_ziv
