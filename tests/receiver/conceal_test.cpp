#include <gtest/gtest.h>

#include <algorithm>

#include "common/video/quality.hpp"
#include "receiver/conceal/concealer.hpp"
#include "receiver/window.hpp"
#include "tests/support/synthetic.hpp"

namespace rainfade::test {
namespace {

constexpr int kHole = 4 * 11 + 5;

/// `truth` with one macroblock lost and blacked out.
DecodedPicture with_hole(const Picture& truth) {
  DecodedPicture decoded(truth.size());
  decoded.picture = truth.clone();
  std::ranges::fill(decoded.trust, Trust::kSound);
  decoded.trust[kHole] = Trust::kLost;
  for (int y = 0; y < 16; ++y) std::fill_n(decoded.picture.plane(0).at(80, 64 + y), 16, 0);
  return decoded;
}

TEST(Conceal, CopyTakesTheSamePlaceInThePastAndTouchesNothingElse) {
  const Picture truth = textured_picture(kQcif, 6, 2);
  const Past past{share(textured_picture(kQcif, 0, 0)), {}, false};
  const SharedPicture shown = conceal(conceal_by_copy, with_hole(truth), past).picture;
  for (int index = 0; index < 99; ++index) {
    EXPECT_TRUE(same_macroblock(*shown, index == kHole ? *past.picture : truth, index)) << index;
  }
}

TEST(Conceal, BoundaryMatchingPicksTheOneTrueVectorAmongTheNeighbours) {
  const Picture truth = textured_picture(kQcif, 6, 2);
  DecodedPicture decoded = with_hole(truth);
  std::ranges::fill(decoded.vectors, h263::MotionVector{-8, 10});
  decoded.vectors[kHole + 12] = {12, 4};
  const Past past{share(textured_picture(kQcif, 0, 0)), {}, false};
  EXPECT_EQ(conceal(conceal_by_motion, std::move(decoded), past).picture->fingerprint(),
            truth.fingerprint());
}

TEST(Conceal, MotionComesFromThePastWhereTheNeighboursAreIntra) {
  const Picture truth = textured_picture(kQcif, 6, 2);
  const Past past{share(textured_picture(kQcif, 0, 0)),
                  std::vector<h263::MotionVector>(99, {12, 4}), false};
  EXPECT_EQ(conceal(conceal_by_motion, with_hole(truth), past).picture->fingerprint(),
            truth.fingerprint());
}

TEST(Conceal, APictureWithNoPastIsFilledSpatiallyWhateverTheConcealer) {
  Picture ramp = Picture::grey(kQcif);
  for (int y = 0; y < 144; ++y) {
    for (int x = 0; x < 176; ++x) *ramp.plane(0).at(x, y) = (x + y) / 2;
  }
  for (const Concealer concealer : {conceal_by_copy, conceal_by_motion}) {
    EXPECT_GT(psnr_y(ramp, *conceal(concealer, with_hole(ramp), Past::none(kQcif)).picture), 60);
  }
}

TEST(Conceal, AWhollyLostPictureRepeatsThePastAndStaysBlankIfThatWas) {
  const Past none = Past::none(kQcif);
  const Past next = conceal(conceal_by_motion, DecodedPicture(kQcif), none);
  EXPECT_EQ(next.picture, none.picture);
  EXPECT_TRUE(next.blank);
}

TEST(Window, TintsTheColourOfConcealedMacroblocksOnly) {
  const Picture picture = textured_picture(kQcif, 0, 0);
  std::vector<bool> concealed(99);
  concealed[kHole] = true;
  const Picture shown = tinted(picture, concealed);
  EXPECT_EQ(psnr_y(picture, shown), kPsnrCap);
  for (int index = 0; index < 99; ++index)
    EXPECT_EQ(same_macroblock(picture, shown, index), index != kHole);
}

}  // namespace
}  // namespace rainfade::test
