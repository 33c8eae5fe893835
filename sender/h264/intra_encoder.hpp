// H.264 intra pictures from libx264, in slices that can each be decoded alone.
#pragma once

#include <memory>
#include <vector>

#include "common/wire/wyner_ziv.hpp"

struct x264_t;

namespace rainfade::h264 {

class IntraEncoder {
 public:
  struct Coded {
    std::vector<wire::KeySlice> slices;  ///< the first starts with the parameter sets
    Picture reconstruction;
  };

  /// A slice is at most `slice_bytes` long, unless a single macroblock is longer. The result is the
  /// same on any processor. Throws RunError if libx264 refuses.
  IntraEncoder(Size size, int quant, std::size_t slice_bytes);

  /// The edges of `source` must have been extended.
  Coded encode(const Picture& source);

 private:
  struct Close {
    void operator()(x264_t* encoder) const;
  };

  std::unique_ptr<x264_t, Close> encoder_;
  std::int64_t pictures_ = 0;
};

}  // namespace rainfade::h264
