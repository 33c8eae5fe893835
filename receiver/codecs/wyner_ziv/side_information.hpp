// What the receiver can tell of a picture from the keyframes on either side of it.
#pragma once

#include <vector>

#include "receiver/codecs/soft/field.hpp"

namespace rainfade::wyner_ziv {

/// Of the fields of luma, for the widest filter that reads them.
inline constexpr int kMargin = 4;

struct KeyPicture {
  SharedPicture picture;
  std::vector<bool> lost;  ///< by macroblock; those are filled from the keyframe before
};

struct SideInformation {
  /// Interpolates along the motion. Where one of the two is lost, the other takes its place.
  SideInformation(const KeyPicture& before, const KeyPicture& after);

  Picture picture;
  soft::Field guess;    ///< its luma, unrounded
  soft::Field apart;    ///< the square of how far the two differ along the motion
  soft::Field changed;  ///< and in one place
  soft::Field blind;    ///< 1 where there were not two to compare
};

}  // namespace rainfade::wyner_ziv
