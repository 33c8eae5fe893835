// Uncompressed YUV through the simulated channel.
#include <gtest/gtest.h>

#include <cmath>
#include <iostream>

#include "common/video/quality.hpp"
#include "tests/support/files.hpp"
#include "tests/support/rig.hpp"

namespace rainfade::test {
namespace {

v1::Summary over_fading(const Clip& clip, const std::string& scheme, int snr_db,
                        std::vector<std::string> more = {}) {
  more.insert(more.end(), {"channel.radio=rayleigh", "channel.spare_bytes=52",
                           "channel.snr_db=" + std::to_string(snr_db)});
  return simulate_clip(clip, make_settings(scheme, more));
}

TEST(Samples, ACleanLinkIsExactAtAnySizeAndCode) {
  const Clip clip = moving_clip(3, {51, 37});
  for (const char* scheme : {"raw-hard", "raw-mmse", "fomm", "ihvsm", "ihvsm-plus"}) {
    for (const char* link : {"link.mtu=128", "link.mtu=9000", "fec.code=conv"}) {
      const v1::Summary summary = simulate_clip(clip, make_settings(scheme, {link}));
      EXPECT_EQ(summary.frames_damaged(), 0) << scheme << ' ' << link;
      EXPECT_EQ(summary.video_bytes(), 3 * (51 * 37 + 2 * 26 * 19));
    }
  }
}

TEST(Samples, HardBitsHaveTheErrorRateOfTheory) {
  const double snr = std::pow(10, 0.8);
  EXPECT_NEAR(over_fading(moving_clip(3), "raw-hard", 8).luma_ber(),
              (1 - std::sqrt(snr / (1 + snr))) / 2, 1e-3);
}

TEST(Samples, EachModelBeatsTheOneBeforeAndOnlyTablesAreSent) {
  const Clip clip = moving_clip(3, {90, 70});
  double before = 0;
  for (const std::string scheme : {"raw-hard", "raw-mmse", "fomm", "ihvsm", "ihvsm-plus"}) {
    const v1::Summary summary = over_fading(clip, scheme, 6);
    EXPECT_GT(summary.psnr_y(), before + 1) << scheme;
    EXPECT_EQ(summary.model_bytes() > 0, scheme == "fomm" || scheme == "ihvsm");
    EXPECT_EQ(summary.parity_bytes(), summary.model_bytes());
    before = summary.psnr_y();
  }
}

TEST(Samples, MapGivesFewerWrongBitsAndMmseLessError) {
  const Clip clip = moving_clip(2);
  const v1::Summary map = over_fading(clip, "ihvsm", 4, {"codec.estimator=map"});
  const v1::Summary mmse = over_fading(clip, "ihvsm", 4);
  EXPECT_LT(map.luma_ber(), mmse.luma_ber());
  EXPECT_GT(mmse.psnr_y(), map.psnr_y());
}

TEST(Samples, ChromaIsDecodedTooAndFromHardBitsWithLosses) {
  const Clip clip = moving_clip(3);
  const auto chroma_psnr = [&](const std::string& scheme) {
    Rig rig{make_settings(scheme)};
    RandomStream random(1, "flips");
    rig.link = [&](const wire::Header& header, Delivery copy) {
      const Bytes hit = with_bit_errors(copy.bytes, 0.01, random);
      std::copy(hit.begin() + wire::kSealedHeaderBytes, hit.end(),
                copy.bytes.begin() + wire::kSealedHeaderBytes);
      return std::vector<Delivery>(header.fragment == 7 ? 0 : 1, copy);
    };
    const SharedPicture shown = rig.play(clip).played.back().picture;
    SquaredError error = squared_error(clip.pictures.back()->plane(1), shown->plane(1));
    return (error += squared_error(clip.pictures.back()->plane(2), shown->plane(2))).psnr();
  };
  const double hard = chroma_psnr("raw-hard");
  EXPECT_GT(chroma_psnr("ihvsm"), hard + 10);
  EXPECT_GT(chroma_psnr("ihvsm-plus"), hard + 10);
}

TEST(Samples, PlusIteratesWithTheCodeWhereTheCodeAloneFails) {
  const Clip clip = moving_clip(2, {64, 48});
  const std::vector<std::string> code = {"fec.code=conv", "fec.rate=2/3", "fec.decision=soft",
                                         "channel.soft=true"};
  EXPECT_GT(over_fading(clip, "raw-hard", 2, code).luma_ber(), 0.05);
  // One pass of the code leaves the low bits, which no picture can mend, as wrong as that.
  EXPECT_GT(over_fading(clip, "ihvsm", 2, code).luma_ber(), 0.03);
  EXPECT_LT(over_fading(clip, "ihvsm-plus", 2, code).luma_ber(), 0.002);
}

TEST(Samples, PlusDistrustsThePastAtACut) {
  Clip still = moving_clip(1);
  Clip cut = still;
  cut.pictures.insert(cut.pictures.begin(), share(textured_picture(kQcif, 517, 333)));
  still.pictures.push_back(still.pictures[0]);
  const Settings settings =
      make_settings("ihvsm-plus", {"channel.radio=rayleigh", "channel.snr_db=6"});
  const std::vector<v1::FrameRow> rows = simulate_rows(still, settings).rows;
  EXPECT_GT(rows[1].psnr_y(), rows[0].psnr_y() + 1);
  EXPECT_GT(simulate_rows(cut, settings).rows[1].psnr_y(), rows[0].psnr_y() - 1);
}

TEST(Samples, APictureThatIsNearlyAllLostIsRepeated) {
  Rig rig{make_settings("ihvsm-plus")};
  rig.lose([](const wire::Header& header) { return header.picture == 1 && header.fragment > 1; });
  const Rig::Result result = rig.play(moving_clip(3));
  EXPECT_EQ(result.played[1].picture, result.played[0].picture);
  EXPECT_EQ(result.damaged_pictures(), std::vector<std::int64_t>{1});
}

TEST(SoftBitQuality, PlusLeadsIhvsmOnTheStandardClips) {
  for (const auto& [name, lead] : {std::pair{"akiyo_cif.mp4", 4.0}, {"coastguard_qcif.mp4", 1.0}}) {
    const auto path = standard_clip(name);
    if (!path) GTEST_SKIP() << "RAINFADE_CLIPS is not set";
    const Clip clip = every_third_at_qcif(*path, 10);
    const double paper = over_fading(clip, "ihvsm", 8).psnr_y();
    const double ours = over_fading(clip, "ihvsm-plus", 8).psnr_y();
    std::cout << name << ": ihvsm " << paper << " dB, ihvsm-plus " << ours << '\n';
    EXPECT_GT(paper, 38);
    EXPECT_GT(ours, paper + lead);
  }
}

}  // namespace
}  // namespace rainfade::test
