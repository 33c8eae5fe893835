#include <gtest/gtest.h>

#include <algorithm>
#include <set>

#include "common/video/quality.hpp"
#include "receiver/conceal/concealer.hpp"
#include "receiver/conceal/overlapped.hpp"
#include "receiver/window.hpp"
#include "tests/support/synthetic.hpp"
#include "tests/support/vector_targets.hpp"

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
  std::ranges::fill(decoded.vectors, MotionVector{-8, 10});
  decoded.vectors[kHole + 12] = {12, 4};
  const Past past{share(textured_picture(kQcif, 0, 0)), {}, false};
  EXPECT_EQ(conceal(conceal_by_motion, std::move(decoded), past).picture->fingerprint(),
            truth.fingerprint());
}

TEST(Conceal, MotionComesFromThePastWhereTheNeighboursAreIntra) {
  const Picture truth = textured_picture(kQcif, 6, 2);
  const Past past{share(textured_picture(kQcif, 0, 0)), std::vector<MotionVector>(99, {12, 4}),
                  false};
  EXPECT_EQ(conceal(conceal_by_motion, with_hole(truth), past).picture->fingerprint(),
            truth.fingerprint());
}

TEST(Conceal, APictureWithNoPastIsFilledSpatiallyWhateverTheConcealer) {
  Picture ramp = Picture::grey(kQcif);
  for (int y = 0; y < 144; ++y) {
    for (int x = 0; x < 176; ++x) *ramp.plane(0).at(x, y) = (x + y) / 2;
  }
  for (const auto concealer : {conceal_by_copy, conceal_by_motion}) {
    EXPECT_GT(psnr_y(ramp, *conceal(concealer, with_hole(ramp), Past::none(kQcif)).picture), 60);
  }
}

TEST(Conceal, AWhollyLostPictureRepeatsThePastAndStaysBlankIfThatWas) {
  const Past none = Past::none(kQcif);
  const Past next = conceal(conceal_by_motion, DecodedPicture(kQcif), none);
  EXPECT_EQ(next.picture, none.picture);
  EXPECT_TRUE(next.blank);
}

TEST(Conceal, ThePapersSearchFindsAVectorThatNoNeighbourHas) {
  const Picture truth = textured_picture(kQcif, 6, 2);
  DecodedPicture decoded = with_hole(truth);
  std::ranges::fill(decoded.modes, h263::Mode::kIntra);
  const Past past{share(textured_picture(kQcif, 0, 0)), {}, false};
  EXPECT_EQ(conceal(conceal_by_boundary, std::move(decoded), past).picture->fingerprint(),
            truth.fingerprint());
}

Past panning_past() {
  return {share(textured_picture(kQcif, 0, 0)), std::vector<MotionVector>(99, {6, 2}), false};
}

TEST(Hybrid, CarriesMotionThroughALostPictureAndComesToRestInAnOutage) {
  Past past = conceal(conceal_hybrid, DecodedPicture(kQcif), panning_past());
  const Picture truth = textured_picture(kQcif, 3, 1);
  EXPECT_GT(psnr_y(truth, *past.picture), psnr_y(truth, *panning_past().picture) + 8);
  for (int lost = 0; lost < 10; ++lost) past = conceal(conceal_hybrid, DecodedPicture(kQcif), past);
  EXPECT_EQ(conceal(conceal_hybrid, DecodedPicture(kQcif), past).picture, past.picture);
}

TEST(Hybrid, LearnsFromTheNextPicturesVectorsThatTheMotionChanged) {
  const Past guessed = conceal(conceal_hybrid, DecodedPicture(kQcif), panning_past());
  DecodedPicture next(kQcif);
  EXPECT_FALSE(reconsider(guessed, next));
  std::ranges::fill(next.trust, Trust::kSound);
  std::ranges::fill(next.vectors, MotionVector{-6, -2});
  const Picture truth = textured_picture(kQcif, 0, 0);
  EXPECT_GT(psnr_y(truth, *reconsider(guessed, next).value().picture),
            psnr_y(truth, *guessed.picture) + 5);
  EXPECT_FALSE(reconsider(conceal(conceal_by_motion, DecodedPicture(kQcif), panning_past()), next));
}

TEST(Hybrid, BlendsNeighboursVectorsAcrossAHoleAndTouchesNothingElse) {
  Picture ramp = Picture::grey(kQcif);
  for (int i = 0; i < 176 * 144; ++i) *ramp.plane(0).at(i % 176, i / 176) = i % 176;
  DecodedPicture decoded = with_hole(ramp);
  GuessField field(99, {{{0, 0}, 1}});
  field[kHole + 11] = {{{30, 0}, 1}};
  compensate_overlapped(decoded, ramp, field);
  const auto rise = [&](int y) { return *decoded.picture.plane(0).at(88, y) - 88; };
  EXPECT_EQ(rise(64), 0);
  for (int y = 64; y < 79; ++y) EXPECT_LE(std::abs(rise(y + 1) - rise(y)), 1);
  EXPECT_NEAR(rise(79), 7, 1);
  for (int index = 0; index < 99; ++index)
    EXPECT_EQ(same_macroblock(decoded.picture, ramp, index), index != kHole);
}

TEST(Hybrid, BlendsAlikeOnEveryProcessorWithVectorsThatLeaveThePicture) {
  const Picture past = textured_picture(kQcif, 0, 0);
  RandomStream random(1, "guesses");
  GuessField field(99);
  for (std::vector<Guess>& guesses : field) {
    for (const float weight : {0.6F, 0.3F, 0.1F})
      guesses.push_back({{random_int(random, -70, 70), random_int(random, -70, 70)}, weight});
  }
  std::set<std::uint64_t> fingerprints;
  for_each_vector_target([&] {
    DecodedPicture decoded(kQcif);
    compensate_overlapped(decoded, past, field);
    fingerprints.insert(decoded.picture.fingerprint());

    compensate_overlapped(decoded, past, GuessField(99, {{{0, 0}, 1}}));
    EXPECT_EQ(decoded.picture.fingerprint(), past.fingerprint());
  });
  EXPECT_EQ(fingerprints.size(), 1U);
}

Picture slanted_stripes() {
  Picture picture = Picture::grey(kQcif);
  for (int i = 0; i < 176 * 144; ++i) {
    const int across = i % 176 + i / 176;
    *picture.plane(0).at(i % 176, i / 176) = across / 10 % 2 == 0 ? 20 : 235;
  }
  return picture;
}

TEST(Hybrid, CarriesEdgesThroughAHoleWithNoPastOrAfterACut) {
  const Picture truth = slanted_stripes();
  const auto psnr_with = [&](const Concealer& concealer, const Past& past) {
    return psnr_y(truth, *conceal(concealer, with_hole(truth), past).picture);
  };
  const double undirected = psnr_with(conceal_spatially, Past::none(kQcif));
  EXPECT_GT(psnr_with(conceal_hybrid, Past::none(kQcif)), undirected + 10);
  EXPECT_GT(psnr_with(conceal_hybrid, panning_past()), undirected + 10);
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
