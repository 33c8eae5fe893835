// Glitches: runs of damaged pictures.
#pragma once

#include <algorithm>

#include "common/video/format.hpp"
#include "proto/record.pb.h"

namespace rainfade {

class Glitches {
 public:
  void add(bool is_damaged) {
    run_ = is_damaged ? run_ + 1 : 0;
    count_ += run_ == 1 ? 1 : 0;
    longest_ = std::max(longest_, run_);
  }

  void write(const VideoFormat& format, v1::Summary& summary) const {
    summary.set_glitches(count_);
    summary.set_glitch_ms_max(to_milliseconds(format.duration_of(longest_)));
  }

 private:
  std::int64_t run_ = 0;
  std::int64_t count_ = 0;
  std::int64_t longest_ = 0;
};

}  // namespace rainfade
