// A picture as the receiver plays it.
#pragma once

#include <vector>

#include "common/video/motion_vector.hpp"
#include "common/video/picture.hpp"
#include "proto/record.pb.h"

namespace rainfade {

struct ShownPicture {
  SharedPicture picture;
  std::vector<bool> concealed;  ///< by macroblock
  v1::PlayedPicture record;
  KnownMotion guessed = {};  ///< the vectors that were recovered or concealed along
};

}  // namespace rainfade
