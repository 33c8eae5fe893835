// Picture quality on the standard clips. These tests print the figures in docs/figures.md.
#include <fmt/core.h>
#include <gtest/gtest.h>

#include "tests/support/files.hpp"
#include "tests/support/rig.hpp"

namespace rainfade::test {
namespace {

constexpr int kSeeds = 20;

struct Case {
  const char* name;
  const char* file;

  /// FFmpeg's H.263 with GOB headers and its own concealment, at bit error rates of 1e-4 and 1e-3.
  /// docs/figures.md has the method.
  std::array<double, 2> ffmpeg_psnr;

  /// The same for its MPEG-4 in partitioned packets of 600 bits.
  std::array<double, 2> partitioned_psnr;
};

std::ostream& operator<<(std::ostream& out, const Case& of) { return out << of.name; }

constexpr Case kForeman{"Foreman", "foreman_cif.mp4", {25.2, 15.7}, {25.7, 17.9}};
constexpr Case kAkiyo{"Akiyo", "akiyo_cif.mp4", {30.3, 18.8}, {30.6, 20.9}};
constexpr Case kSalesman{"Salesman", "salesman_qcif.mp4", {28.5, 19.1}, {28.9, 21.2}};
constexpr Case kCarphone{"Carphone", "carphone_qcif.mp4", {27.7, 17.1}, {28.1, 19.3}};

class Quality : public testing::TestWithParam<Case> {
 protected:
  struct Means {
    double received = 0;
    double sent = 0;
    double wire_kbps = 0;
    double picture_bits = 0;
  };

  void SetUp() override {
    if (!standard_clip("")) GTEST_SKIP() << "RAINFADE_CLIPS is not set";
  }

  static Clip clip(int pictures) {
    return every_third_at_qcif(*standard_clip(GetParam().file), pictures);
  }

  static Means measure(const Clip& clip, const std::string& scheme, const std::string& link) {
    Means means;
    for (int seed = 1; seed <= kSeeds; ++seed) {
      const v1::Summary summary =
          simulate_clip(clip, make_settings(scheme, {link, "codec.quant=10", "channel.delay_ms=40",
                                                     fmt::format("seed={}", seed)}));
      means.received += summary.psnr_y() / kSeeds;
      means.sent += summary.psnr_y_sent() / kSeeds;
      means.picture_bits += static_cast<double>(summary.video_bytes()) * 8 /
                            static_cast<double>(summary.frames()) / kSeeds;
      means.wire_kbps += static_cast<double>(summary.wire_bytes()) * 8 / 100 /
                         static_cast<double>(summary.frames()) / kSeeds;
    }
    fmt::print(
        "{:<9} {:>3} pictures  {:<17} {:<8} {:.2f} dB of {:.2f} sent, {:.1f} kbit/s, {:.0f} bits a "
        "picture\n",
        GetParam().name, clip.pictures.size(), link, scheme, means.received, means.sent,
        means.wire_kbps, means.picture_bits);
    return means;
  }
};

TEST_P(Quality, EccIfrAlmostClearsOneErrorInAThousandBits) {
  const Clip pictures = clip(100);
  const Means protected_video = measure(pictures, "ecc-ifr", "channel.ber=1e-3");
  EXPECT_GE(protected_video.received, protected_video.sent - 0.7);
  EXPECT_GE(protected_video.received, measure(pictures, "plain", "channel.ber=1e-3").received + 8);
  EXPECT_GT(protected_video.received, measure(pictures, "ecc", "channel.ber=1e-3").received);
}

TEST_P(Quality, IfrAlmostClearsFivePercentLoss) {
  const Clip pictures = clip(100);
  const Means repaired = measure(pictures, "ifr", "channel.loss=5%");
  EXPECT_GE(repaired.received, repaired.sent - 1.5);
  const double gain = GetParam().name == std::string_view("Foreman") ? 4 : 0;
  EXPECT_GT(repaired.received, measure(pictures, "plain", "channel.loss=5%").received + gain);
}

TEST_P(Quality, PlainIsNoWeakerABaselineThanFfmpeg) {
  const Clip pictures = clip(40);
  EXPECT_GE(measure(pictures, "plain", "channel.ber=1e-4").received,
            GetParam().ffmpeg_psnr[0] - 1.5);
  EXPECT_GE(measure(pictures, "plain", "channel.ber=1e-3").received,
            GetParam().ffmpeg_psnr[1] - 1.5);
}

TEST_P(Quality, ResyncIsNoWeakerABaselineThanFfmpegsPartitionedMpeg4) {
  const Clip pictures = clip(40);
  EXPECT_GE(measure(pictures, "resync", "channel.ber=1e-4").received,
            GetParam().partitioned_psnr[0] - 1);
  EXPECT_GE(measure(pictures, "resync", "channel.ber=1e-3").received,
            GetParam().partitioned_psnr[1] - 1);
}

INSTANTIATE_TEST_SUITE_P(Clips, Quality, testing::Values(kForeman, kAkiyo, kSalesman, kCarphone));

}  // namespace
}  // namespace rainfade::test
