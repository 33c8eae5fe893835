// A picture as the receiver plays it.
#pragma once

#include <vector>

#include "common/video/motion_vector.hpp"
#include "common/video/picture.hpp"
#include "common/wire/coded_picture.hpp"
#include "proto/record.pb.h"

namespace rainfade {

struct ShownPicture {
  SharedPicture picture;        ///< null in a receiver that does not decode
  std::vector<bool> concealed;  ///< by macroblock
  v1::PlayedPicture record;
  KnownMotion guessed = {};  ///< the vectors that were recovered or concealed along

  /// Of a standard codec that is decoded in order: what a decoder needs by this turn, and has not
  /// had.
  std::vector<wire::CodedPicture> coded = {};
};

}  // namespace rainfade
