// Soft errors in the encoder, and the block-frame checksums that catch them.
#include <fmt/core.h>
#include <gtest/gtest.h>

#include <cmath>

#include "common/base/error.hpp"
#include "lab/paper/formulas.hpp"
#include "sender/codecs/h263/encoder.hpp"
#include "tests/support/rig.hpp"

namespace rainfade::test {
namespace {

using namespace h263;

TEST(Checksums, AreThoseOfWellsFigure5) {
  constexpr std::array<std::array<int, 6>, 6> kFrame = {{{108, 217, 168, 25, 112, 114},
                                                         {234, 239, 44, 210, 98, 165},
                                                         {203, 174, 181, 178, 196, 181},
                                                         {245, 194, 9, 81, 203, 193},
                                                         {168, 190, 71, 243, 48, 71},
                                                         {10, 101, 12, 9, 125, 174}}};
  constexpr std::array<int, 9> kPublished = {30, 191, 233, 48, 193, 5, 213, 79, 162};
  for (std::size_t block = 0; block < 9; ++block) {
    const std::size_t x = block % 3 * 2;
    const std::size_t y = block / 3 * 2;
    const std::array samples = {kFrame[y][x], kFrame[y][x + 1], kFrame[y + 1][x],
                                kFrame[y + 1][x + 1]};
    EXPECT_EQ(shortened(checksum_of(samples), 8), kPublished[block]);

    // The encoder stores the same for a macroblock that holds only those samples.
    Picture picture({16, 16});
    std::ranges::fill(picture.samples(), 0);
    for (int i = 0; i < 4; ++i) *picture.plane(0).at(7 + i % 2, 7 + i / 2) = samples[i];
    const MacroblockSamples planes{
        {picture.plane(0).data, picture.plane(1).data, picture.plane(2).data}, 16};
    EXPECT_EQ(shortened(kernels().sum(planes), 8), kPublished[block]);
  }
}

/// Black and white noise, which the adder has to clip.
Clip harsh_clip() {
  Clip clip = moving_clip(4);
  RandomStream random(1, "harsh");
  for (int n = 0; n < 3; ++n) {
    Picture picture(kQcif);
    for (std::uint8_t& sample : picture.samples()) sample = random.chance(0.5) ? 0 : 255;
    clip.pictures.push_back(share(std::move(picture)));
  }
  return clip;
}

TEST(Checksums, WithNoFlipsRaiseNoAlarmAndChangeNoBit) {
  const Clip clip = harsh_clip();
  for (const Predictor predictor : {Predictor::kMotion, Predictor::kStill, Predictor::kNeighbour}) {
    for (const auto& [quant, bits] : {std::pair{1, 16}, {10, 8}, {31, 1}}) {
      EncoderOptions bare;
      bare.predictor = predictor;
      bare.forced_update_period = 3;
      EncoderOptions checked = bare;
      checked.checksum_bits = bits;
      PicturePlan plan{0, quant, nullptr, {}};
      for (const SharedPicture& picture : clip.pictures) {
        const CodedPicture coded = encode_picture(*picture, clip.format, checked, plan);
        const CodedPicture expected = encode_picture(*picture, clip.format, bare, plan);
        ASSERT_EQ(coded.soft_errors.false_alarms, 0);
        ASSERT_EQ(coded.bytes, expected.bytes);
        ASSERT_EQ(coded.reconstruction->picture->fingerprint(),
                  expected.reconstruction->picture->fingerprint());
        if (predictor != Predictor::kNeighbour) plan.reference = coded.reconstruction;
      }
    }
  }
}

TEST(Checksums, SurviveOlderReferencesRepeatsAndEveryLayout) {
  for (const char* layout : {"codec.layout=plain", "codec.layout=resync", "codec.layout=erec"}) {
    const v1::Summary summary = simulate_clip(
        moving_clip(40), make_settings("ecc-ifr", {layout, "codec.checksum_bits=16",
                                                   "channel.loss=20%", "link.budget_kbps=16"}));
    EXPECT_GT(summary.repairs(), 0);
    EXPECT_EQ(summary.soft_false_alarms(), 0) << layout;
  }
}

TEST(Checksums, CatchAChangeThatTheInjectorNeverMade) {
  const Clip clip = moving_clip(1);
  EncoderOptions options;
  options.checksum_bits = 16;
  options.predictor = Predictor::kStill;
  const auto encode = [&](const Reference& from) {
    return encode_picture(*clip.pictures[0], clip.format, options,
                          {1, 10, std::make_shared<Reference>(from), {}});
  };
  Reference stored =
      *encode_picture(*clip.pictures[0], clip.format, options, {0, 10, nullptr, {}}).reconstruction;
  Picture changed = stored.picture->clone();
  changed.macroblock(2, {3, 4})[5] ^= 1;
  stored.picture = share(std::move(changed));

  // The macroblock is not coded again, but nothing more is predicted from it.
  const CodedPicture second = encode(stored);
  EXPECT_EQ(second.soft_errors.false_alarms, 1);
  EXPECT_EQ(second.intra_macroblocks, 0);
  const CodedPicture third = encode(*second.reconstruction);
  EXPECT_EQ(third.intra_macroblocks, 1);
  EXPECT_TRUE(third.intra[4 * 11 + 3]);
}

v1::Summary struck(const std::string& block, double rate, std::vector<std::string> more = {},
                   int pictures = 15) {
  more.insert(more.end(),
              {"codec.soft_error_block=" + block, fmt::format("codec.soft_error_rate={}", rate)});
  return simulate_clip(moving_clip(pictures), make_settings("bfc", more));
}

TEST(SoftErrors, InEachBlockAreDetectedWithNoFalseAlarm) {
  for (const auto& [block, rate] : {std::pair{"subtractor", 1e-5},
                                    {"transform", 2e-5},
                                    {"inverse", 4e-5},
                                    {"adder", 2e-5},
                                    {"memory", 2e-5},
                                    {"predictor", 2e-5},
                                    {"vectors", 5e-3}}) {
    const v1::Summary summary = struck(block, rate);
    EXPECT_GT(summary.soft_flips(), 30) << block;
    EXPECT_GT(summary.soft_detections(), summary.soft_flips() / 2) << block;
    EXPECT_LE(summary.soft_misses(), 2) << block;
    EXPECT_EQ(summary.soft_false_alarms(), 0) << block;
  }
}

TEST(SoftErrors, ReprocessingGivesTheStreamOfAnEncoderWithNoFaults) {
  for (const std::string prediction : {"motion", "still", "neighbour"}) {
    const std::vector<std::string> more = {"codec.on_alarm=reprocess",
                                           "codec.prediction=" + prediction};
    const v1::Summary faultless = struck("all", 0, more, 6);
    const v1::Summary summary = struck("all", 3e-6, more, 6);
    EXPECT_EQ(faultless.soft_reprocessed(), 0);
    EXPECT_GT(summary.soft_flips(), 20);
    EXPECT_EQ(summary.soft_reprocessed(), summary.soft_detections() + summary.soft_false_alarms());
    EXPECT_EQ(summary.frames_damaged(), 0) << prediction;
    EXPECT_EQ(summary.video_bytes(), faultless.video_bytes()) << prediction;
    // Two flips in one macroblock may cancel in its checksum.
    EXPECT_LE(summary.soft_misses(), 1);
    EXPECT_TRUE(summary.psnr_y() == faultless.psnr_y() || summary.soft_misses() > 0) << prediction;
  }
}

TEST(SoftErrors, ReprocessingEndsWhereEveryPassHasAFlip) {
  // Each of 99 macroblocks is checked twice, and each check is made again seven times.
  EXPECT_NEAR(struck("all", 0.1, {"codec.on_alarm=reprocess"}, 1).soft_reprocessed(), 99 * 2 * 7,
              7);
  EXPECT_FALSE(struck("all", 0.1, {}, 1).has_soft_reprocessed());
}

TEST(SoftErrors, InAChecksumRaiseOnlyFalseAlarms) {
  const v1::Summary summary = struck("checksums", 1e-3);
  EXPECT_GT(summary.soft_false_alarms(), 5);
  EXPECT_EQ(summary.soft_detections() + summary.soft_misses() + summary.frames_damaged(), 0);
}

TEST(SoftErrors, OnlyOnTheFeedbackPathPartTheEncoderFromTheDecoder) {
  EXPECT_EQ(struck("forward", 1e-4, {"codec.checksum_bits=0"}).frames_damaged(), 0);
  const v1::Summary feedback = struck("feedback", 1e-4, {"codec.checksum_bits=0"});
  EXPECT_EQ(feedback.frames_damaged(), 15);
  EXPECT_EQ(feedback.soft_detections(), 0);
}

TEST(SoftErrors, ComeAtTheirRateAndFollowTheSeed) {
  const double expected = 1e-3 * 15 * 99 * 384 * 8;
  const v1::Summary first = struck("memory", 1e-3);
  EXPECT_NEAR(first.soft_flips(), expected, 4 * std::sqrt(expected));
  EXPECT_EQ(struck("memory", 1e-3).psnr_y(), first.psnr_y());
  EXPECT_NE(struck("memory", 1e-3, {"seed=2"}).psnr_y(), first.psnr_y());
}

TEST(SoftErrors, AtAnyRateLeaveAStreamThatDecodesWhole) {
  for (const char* prediction : {"codec.prediction=motion", "codec.prediction=neighbour"}) {
    const Settings settings =
        make_settings("bfc", {prediction, "codec.soft_error_rate=0.5", "codec.checksum_bits=1"});
    for (const v1::FrameRow& row : simulate_rows(moving_clip(3, {48, 48}), settings).rows) {
      EXPECT_EQ(row.concealed_mbs(), 0);
    }
  }
}

TEST(Checksums, MissAsOftenAsTheFormulaSays) {
  // Of two one-bit words, only both flipping keeps the sum.
  EXPECT_NEAR(undetected_share({2, 1, 1}, 0.1), 0.01 / 0.19, 1e-12);
  for (const int bits : {1, 4, 8}) {
    const v1::Summary summary =
        struck("memory", 1e-3,
               {"codec.prediction=still", fmt::format("codec.checksum_bits={}", bits)}, 30);
    const auto checks = static_cast<double>(summary.soft_misses() + summary.soft_detections());
    const double expected = checks * undetected_share({384, 8, bits}, 1e-3);
    EXPECT_NEAR(summary.soft_misses(), expected, 4 * std::sqrt(expected)) << bits;
  }
}

TEST(Checksums, StopErrorsSpreadingInBothArrangements) {
  for (const char* prediction : {"codec.prediction=neighbour", "codec.prediction=still"}) {
    EXPECT_GT(struck("all", 1e-4, {prediction}).psnr_y(),
              struck("all", 1e-4, {prediction, "codec.checksum_bits=0"}).psnr_y() + 2);
  }
}

TEST(Neighbours, ALossSpoilsWhatIsPredictedFromItAndNoOtherPicture) {
  Rig rig;
  rig.settings = make_settings("bfc", {"codec.prediction=neighbour", "link.mtu=600"});
  rig.lose([](const wire::Header& header) { return header.picture == 1 && header.fragment == 1; });
  const Rig::Result result = rig.play(moving_clip(3));
  EXPECT_EQ(result.damaged_pictures(), std::vector<std::int64_t>{1});
  EXPECT_FALSE(result.played[1].concealed.front());
  EXPECT_TRUE(result.played[1].concealed.back());
  EXPECT_THROW(make_settings("erec", {"codec.prediction=neighbour"}), InputError);
}

}  // namespace
}  // namespace rainfade::test
