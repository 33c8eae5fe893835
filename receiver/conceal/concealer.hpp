// Concealment: guessing the macroblocks that were lost.
#pragma once

#include <string_view>
#include <vector>

#include "receiver/decoded_picture.hpp"

namespace rainfade {

/// The picture shown before the one being concealed.
struct Past {
  /// The past of a first picture: grey, and blank.
  static Past none(Size size) { return {share(Picture::grey(size)), {}, true}; }

  SharedPicture picture;
  std::vector<h263::MotionVector> vectors;  ///< may be empty
  bool blank = false;                       ///< nothing has been decoded yet
};

/// Fills the lost macroblocks of `decoded`, and may record the vectors that it used. Their trust
/// stays kLost. The vectors of `decoded` and `past` each span one picture's time.
using Concealer = void (*)(DecodedPicture& decoded, const Past& past);

/// Copies from the same place in the past.
void conceal_by_copy(DecodedPicture& decoded, const Past& past);

/// Copies from the past along the nearby vector that best fits the hole's boundary.
void conceal_by_motion(DecodedPicture& decoded, const Past& past);

/// Interpolates from the nearest decoded samples, with no use of the past.
void conceal_spatially(DecodedPicture& decoded, const Past& past);

/// The concealer that `receiver.conceal` names. Throws InputError if there is none.
Concealer find_concealer(std::string_view name);

/// Finishes a picture with `concealer`, or spatially while the past is blank. The result is the
/// past of the next picture.
Past conceal(Concealer concealer, DecodedPicture decoded, const Past& past);

}  // namespace rainfade
