// The scores that only uncompressed RGB has.
#pragma once

#include <array>
#include <cstdint>

#include "common/video/quality.hpp"
#include "proto/record.pb.h"

namespace rainfade {

/// Of samples with four neighbours, those around which enough agree in the four top bits: Table 1
/// of Manohara, Mudumbai, Gibson and Madhow.
struct ConsensusCounts {
  struct Rule {
    std::int64_t match = 0;  ///< the sample has those bits too
    std::int64_t mismatch = 0;
  };

  void add(ConstPlane plane);

  std::int64_t samples = 0;
  Rule all;
  Rule majority;   ///< three of the four
  Rule plurality;  ///< the commonest value, if two or more have it
};

/// summary.json's errors_after_bit0 to errors_after_bit7.
std::int64_t errors_after(const v1::Summary& summary, int bit);

class RgbTally {
 public:
  void add_words(const v1::WordCounts& words, v1::FrameRow& row);

  /// Sets the row's scores. Throws InputError if `words` tells of a sample that is not there.
  void add_picture(const Picture& source, const Picture& picture, const v1::WordCounts& words,
                   v1::FrameRow& row);

  void write(v1::Summary& summary) const;

 private:
  /// Of samples, by the bits that are wrong.
  using Errors = std::array<std::int64_t, 256>;

  void count_errors(const Picture& source, const Picture& picture, const v1::WordCounts& words);

  v1::Summary words_;  // only their counts
  SquaredError rgb_;
  SquaredError yuv_;
  Errors before_{};
  Errors after_{};
  ConsensusCounts consensus_;
};

}  // namespace rainfade
