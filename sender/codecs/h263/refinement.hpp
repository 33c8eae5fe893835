// Spreads a step to a finer quantiser over several pictures.
//
// In a still scene a picture costs almost nothing until the quantiser falls below the reference's.
// Then every macroblock is refined at once, in a burst of many pictures' bytes that overflows a
// queue.
#pragma once

#include "sender/codecs/h263/encoder.hpp"

namespace rainfade::h263 {

class Refinement {
 public:
  /// As encode_picture(), but that a burst of refinement is cut to about `share_bits`, which is
  /// what the rate pays for one picture. A picture that is large because the scene changed stays
  /// whole.
  CodedPicture encode(const Picture& source, const VideoFormat& format,
                      const EncoderOptions& options, const PicturePlan& plan, double share_bits);

 private:
  int next_macroblock_ = 0;  // to be refined
};

}  // namespace rainfade::h263
