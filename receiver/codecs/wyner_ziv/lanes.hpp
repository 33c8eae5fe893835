// Samples taken a run at a time, in loops that the compiler can vectorise.
#pragma once

#include <array>
#include <cstddef>

namespace rainfade::wyner_ziv {

inline constexpr std::size_t kRun = 16;
using Run = std::array<float, kRun>;

template <typename Visit>
void for_each_lane(Visit visit) {
#pragma GCC unroll 1  // unrolled, it is not vectorised
  for (std::size_t lane = 0; lane < kRun; ++lane) visit(lane);
}

}  // namespace rainfade::wyner_ziv
