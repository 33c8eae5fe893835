// A picture as the receiver plays it.
#pragma once

#include <vector>

#include "common/h263/motion.hpp"
#include "common/video/picture.hpp"
#include "proto/record.pb.h"

namespace rainfade {

struct ShownPicture {
  SharedPicture picture;
  std::vector<bool> concealed;  ///< by macroblock
  v1::PlayedPicture record;
  h263::KnownMotion guessed = {};  ///< as in FinishedPicture
};

}  // namespace rainfade
