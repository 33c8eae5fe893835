// How far the arrival of a picture has come, whatever its codec.
#pragma once

#include "common/base/time.hpp"

namespace rainfade {

struct PictureProgress {
  Time captured;  ///< on the sender's clock
  Time last_arrival;
  bool complete = false;
  bool can_wait = false;  ///< decoding it before it is due would most likely be work wasted
};

}  // namespace rainfade
