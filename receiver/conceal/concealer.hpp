// Concealment: guessing the macroblocks that were lost.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "receiver/conceal/decoded_picture.hpp"

namespace rainfade {

struct Unconcealed;

/// The picture shown before the one being concealed.
struct Past {
  /// The past of a first picture: grey, and blank.
  static Past none(Size size) { return {share(Picture::grey(size)), {}, true}; }

  SharedPicture picture;
  std::vector<MotionVector> vectors;   ///< may be empty
  bool blank = false;                  ///< nothing has been decoded yet
  std::vector<h263::Mode> modes = {};  ///< may be empty; an intra macroblock has no vector

  /// The motion of the picture after the one being concealed, in hindsight. Otherwise empty.
  KnownMotion ahead = {};

  /// What `picture` was made from, if hindsight may do better.
  std::shared_ptr<const Unconcealed> unconcealed = nullptr;
};

/// Fills the lost macroblocks of `decoded`, and may record the vectors that it used. Their trust
/// stays kLost. The vectors of `decoded` and `past` each span one picture's time.
using Concealer = std::function<void(DecodedPicture& decoded, const Past& past)>;

/// Copies from the same place in the past.
void conceal_by_copy(DecodedPicture& decoded, const Past& past);

/// Copies from the past along the nearby vector that best fits the hole's boundary.
void conceal_by_motion(DecodedPicture& decoded, const Past& past);

/// Interpolates from the nearest decoded samples, with no use of the past.
void conceal_spatially(DecodedPicture& decoded, const Past& past);

/// Copies from the past along whichever vector leaves the smallest steps around the macroblock.
void conceal_by_boundary(DecodedPicture& decoded, const Past& past);

/// As conceal_spatially(), for only those lost macroblocks whose indices are in `holes`.
void fill_spatially(DecodedPicture& decoded, std::span<const int> holes);

/// As fill_spatially(), but carries edges on through a hole.
void fill_along_edges(DecodedPicture& decoded, std::span<const int> holes);

/// Our best. It also takes a picture with no past, one that is wholly lost, and hindsight.
void conceal_hybrid(DecodedPicture& decoded, const Past& past);

/// For an extension. Call it before any thread starts.
void list_concealer(const std::string& name, Concealer concealer);

/// The concealer that `receiver.conceal` names. Throws InputError if there is none.
Concealer find_concealer(std::string_view name);

/// Finishes a picture with `concealer`, or spatially while the past is blank. The result is the
/// past of the next picture.
Past conceal(const Concealer& concealer, DecodedPicture decoded, const Past& past);

/// `past` concealed again, now that the vectors of the `next` picture tell more of its motion. To
/// decode `next` from that leaves less damage to spread. Nothing if there is nothing to gain.
std::optional<Past> reconsider(const Past& past, const DecodedPicture& next);

}  // namespace rainfade
