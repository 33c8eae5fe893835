// The settings that give the papers' methods as they were written, from sender to receiver.
#include <gtest/gtest.h>

#include "common/base/error.hpp"
#include "tests/support/files.hpp"
#include "tests/support/rig.hpp"

namespace rainfade::test {
namespace {

v1::Summary summary_of(const Clip& clip, const std::string& scheme,
                       const std::vector<std::string>& more) {
  return simulate_clip(clip, make_settings(scheme, more));
}

Clip still_clip(int pictures) {
  Clip clip = moving_clip(1);
  clip.pictures.resize(pictures, clip.pictures.front());
  return clip;
}

TEST(Pdwz, EveryModelAndMappingDecodesTheSamePictures) {
  const Clip clip = moving_clip(6, {51, 37});
  for (const char* planes : {"codec.bit_planes=1", "codec.bit_planes=4"}) {
    const v1::Summary baseline = summary_of(clip, "pdwz", {planes});
    for (const char* more : {"codec.iterations=1", "codec.iterations=8", "codec.source_model=rows",
                             "codec.source_model=columns", "codec.bit_mapping=gray",
                             "receiver.noise_scale=16", "link.mtu=128"}) {
      const v1::Summary summary = summary_of(clip, "pdwz-ihvsm", {planes, more});
      EXPECT_EQ(summary.frames_damaged(), 0) << planes << ' ' << more;
      EXPECT_EQ(summary.psnr_y(), summary.psnr_y_sent()) << planes << ' ' << more;
      // Smaller slices change the keyframes.
      EXPECT_TRUE(summary.psnr_y() == baseline.psnr_y() || more == std::string("link.mtu=128"));
    }
  }
  EXPECT_THROW(make_settings("pdwz", {"codec.source_model=plus"}), InputError);
}

TEST(Pdwz, DecodesAStillSceneWhoseKeyframesAgreeExactly) {
  for (const char* scheme : {"pdwz", "pdwz-ihvsm"})
    EXPECT_EQ(summary_of(still_clip(5), scheme, {"codec.key_quant=45"}).wz_frames_failed(), 0)
        << scheme;
}

/// Black, white and black, so that nothing in the keyframes hints at the picture between them.
Clip flash_clip() {
  Clip clip = moving_clip(3, {51, 37});
  for (const int number : {0, 1, 2}) {
    Picture picture({51, 37});
    std::ranges::fill(picture.samples(), number == 1 ? 240 : 10);
    clip.pictures[number] = share(std::move(picture));
  }
  return clip;
}

TEST(Pdwz, AllTheParityDecodesAFlashUnderEveryDecoder) {
  for (const char* scheme : {"pdwz", "pdwz-ihvsm", "wyner-ziv", "wyner-ziv-plus"}) {
    for (const char* planes : {"codec.bit_planes=1", "codec.bit_planes=3"}) {
      EXPECT_EQ(
          summary_of(flash_clip(), scheme, {planes, "receiver.latency_ms=5000"}).wz_frames_failed(),
          0)
          << scheme << ' ' << planes;
    }
  }
}

TEST(Pdwz, TheChainsSaveParityAndOurBaselineSavesMore) {
  const auto path = standard_clip("carphone_qcif.mp4");
  if (!path) GTEST_SKIP() << "RAINFADE_CLIPS is not set";
  const Clip clip = every_third_at_qcif(*path, 13);
  const auto parity = [&](const char* scheme, const char* more = "seed=1") {
    return summary_of(clip, scheme, {"codec.bit_planes=3", more}).wz_parity_bytes();
  };
  const std::int64_t system = parity("pdwz-ihvsm");
  EXPECT_LT(system, parity("pdwz") * 95 / 100);
  EXPECT_LT(system, parity("pdwz-ihvsm", "codec.iterations=1"));
  EXPECT_LT(parity("wyner-ziv"), system);
}

TEST(Pdwz, OurModelHasTwoNames) {
  Settings renamed = make_settings("wyner-ziv-ihvsm");
  renamed.set_scheme("wyner-ziv-plus");
  EXPECT_EQ(renamed.DebugString(), make_settings("wyner-ziv-plus").DebugString());
}

TEST(NoMotion, CostsAlmostNothingOnAStillSceneAndCannotFollowAPan) {
  const auto second_picture_bytes = [](const Clip& clip, const std::string& scheme,
                                       const std::vector<std::string>& more) {
    const SimulatedRun run = simulate_rows(clip, make_settings(scheme, more));
    EXPECT_EQ(run.summary.frames_damaged(), 0);
    EXPECT_NEAR(run.rows[1].psnr_y(), run.rows[0].psnr_y(), 2);
    return run.rows[1].video_bytes();
  };
  const std::vector<std::string> intra = {"codec.key_period=1", "codec.key_quant=28"};
  std::vector<std::string> differences = intra;
  differences.emplace_back("codec.key_differences=true");
  EXPECT_LT(second_picture_bytes(still_clip(4), "wyner-ziv", differences),
            second_picture_bytes(still_clip(4), "wyner-ziv", intra) / 10);
  // Quantiser 8 on H.263's scale is H.264's 28.
  EXPECT_GT(second_picture_bytes(moving_clip(4), "wyner-ziv", differences),
            2 * second_picture_bytes(moving_clip(4), "h264", {"codec.quant=8"}));
}

TEST(NoMotion, SendsAKeyframeWhereTheDifferenceWouldBeClipped) {
  const SimulatedRun run = simulate_rows(
      flash_clip(),
      make_settings("wyner-ziv", {"codec.key_period=1", "codec.key_differences=true"}));
  EXPECT_GT(run.rows[1].psnr_y(), 40);
  EXPECT_EQ(run.summary.frames_damaged(), 0);
}

TEST(NoMotion, DamageToAKeyframeIsKnownInTheDifferenceAfterIt) {
  for (const std::uint32_t picture : {2U, 3U}) {
    for (const int fragment : {0, 1}) {
      Rig rig{make_settings("wyner-ziv",
                            {"codec.key_period=1", "codec.key_differences=true", "link.mtu=300"})};
      rig.link = [&](const wire::Header& header, const Delivery& copy) {
        return std::vector<Delivery>(
            header.picture == picture && header.fragment == fragment ? 0 : 1, copy);
      };
      const Rig::Result result = rig.play(moving_clip(6));
      EXPECT_GT(result.played[3].record.distrusted_mbs(), 0) << picture << ' ' << fragment;
      EXPECT_EQ(result.played[5].record.distrusted_mbs(), 0);
    }
  }
}

TEST(Fomm, EachDirectionGainsMostWhereThePictureIsSmoothAlongIt) {
  RandomStream random(1, "stripes");
  for (const bool rows_are_flat : {true, false}) {
    Clip clip = moving_clip(1, {64, 64});
    Picture picture = clip.pictures[0]->clone();
    const Bytes levels = random_bytes(64, random);
    for (int at = 0; at < 64 * 64; ++at)
      *picture.plane(0).at(at % 64, at / 64) = levels[rows_are_flat ? at / 64 : at % 64];
    clip.pictures = {share(std::move(picture))};
    const auto psnr = [&](const char* model) {
      return summary_of(
                 clip, "fomm",
                 {model, "channel.radio=rayleigh", "channel.spare_bytes=52", "channel.snr_db=8"})
          .psnr_y();
    };
    const double lead = psnr("codec.source_model=rows") - psnr("codec.source_model=columns");
    EXPECT_GT(rows_are_flat ? lead : -lead, 6);
  }
}

TEST(OwnCode, ReachesAReceiverThatHasNoSettingsUnderEveryCodec) {
  const Clip clip = moving_clip(4, {64, 48});
  for (const char* scheme : {"ecc", "h264", "raw-hard", "wyner-ziv"}) {
    const auto damaged = [&](const char* generators) {
      return summary_of(clip, scheme,
                        {"fec.code=conv", generators, "fec.pattern=11/10", "channel.ber=1e-3"})
          .frames_damaged();
    };
    EXPECT_EQ(damaged("fec.generators=133/171"), 0) << scheme;
    // These send each bit as it is, and half of them twice.
    EXPECT_GT(damaged("fec.generators=1/1"), 0) << scheme;
  }
}

TEST(OwnCode, TheStandardOneWrittenOutIsSentAsTheStandardOne) {
  const Clip clip = moving_clip(3);
  const v1::Summary written =
      summary_of(clip, "ecc", {"fec.generators=561,753", "fec.pattern=111/100"});
  EXPECT_EQ(written.wire_bytes(), summary_of(clip, "ecc", {"fec.rate=3/4"}).wire_bytes());
  EXPECT_THROW(make_settings("ecc", {"fec.generators=561/752", "fec.rate=auto"}), InputError);
  EXPECT_THROW(make_settings("ecc", {"fec.generators=6/3"}), InputError);
  EXPECT_THROW(make_settings("ecc", {"fec.pattern=110/101", "link.mtu=200"}), InputError);
}

TEST(IfrForIntra, AnswersDamageToAnIPictureAndNoOther) {
  const auto is_clean_at_the_end = [](const char* pictures, std::uint32_t lost) {
    Rig rig{make_settings(
        "ifr", {pictures, "feedback.newpred=off", "codec.intra_period=8", "link.mtu=300"})};
    rig.link = [&](const wire::Header& header, const Delivery& copy) {
      return std::vector<Delivery>(header.picture == lost && header.last_fragment ? 0 : 1, copy);
    };
    return rig.play(moving_clip(14)).played.back().record.distrusted_mbs() == 0;
  };
  EXPECT_TRUE(is_clean_at_the_end("feedback.ifr_for=intra", 8));
  EXPECT_FALSE(is_clean_at_the_end("feedback.ifr_for=intra", 9));
  EXPECT_TRUE(is_clean_at_the_end("feedback.ifr_for=all", 9));
}

TEST(VectorMatch, TheBoundaryAloneGainsAndOurExtensionsGainMore) {
  const Clip clip = moving_clip(10);
  const auto total_psnr = [&](const char* how) {
    double sum = 0;
    for (int seed = 1; seed <= 10; ++seed)
      sum += summary_of(
                 clip, "erec",
                 {"channel.ber=1e-3", "receiver.conceal=copy", how, "seed=" + std::to_string(seed)})
                 .psnr_y();
    return sum;
  };
  const double by_boundary = total_psnr("receiver.vector_match=boundary");
  EXPECT_GT(by_boundary, total_psnr("receiver.recover_vectors=false"));
  EXPECT_LT(by_boundary, total_psnr("receiver.vector_match=extended"));
}

}  // namespace
}  // namespace rainfade::test
