// Motion that is measured between two pictures, for a concealer whose decoder does not give out its
// vectors.
#pragma once

#include <vector>

#include "common/video/motion_vector.hpp"
#include "common/video/picture.hpp"

namespace rainfade {

/// For each macroblock of `picture`, the vector to its best match in `before`, within the range
/// that the concealers take. It is zero for those that `left_out` marks, which may be empty.
std::vector<MotionVector> measure_motion(const Picture& picture, const Picture& before,
                                         const std::vector<bool>& left_out = {});

}  // namespace rainfade
