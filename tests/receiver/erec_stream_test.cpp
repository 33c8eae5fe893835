// Video in the EREC layout: on a clean link, with datagrams lost, and with vectors damaged.
#include <fmt/core.h>
#include <gtest/gtest.h>

#include <algorithm>

#include "receiver/codecs/h263/vector_recovery.hpp"
#include "tests/support/rig.hpp"

namespace rainfade::test {
namespace {

using namespace h263;

Rig::Result played(const Clip& clip, const Settings& settings) {
  Rig rig;
  rig.settings = settings;
  return rig.play(clip);
}

TEST(ErecStream, GivesPlainsPicturesInNoMoreBytesAtEveryLevelSizeAndMtu) {
  for (const Size size : {kQcif, Size{16, 16}, Size{100, 420}}) {
    const Clip clip = moving_clip(4, size);
    for (const auto& [quant, mtu] : {std::pair{10, 1200}, {1, 128}, {31, 200}, {2, 600}}) {
      std::vector<std::string> more = {fmt::format("codec.quant={}", quant),
                                       fmt::format("link.mtu={}", mtu)};
      const Rig::Result plain = played(clip, make_settings("plain", more));
      for (const std::string_view level : kErecLevelNames) {
        more.push_back(fmt::format("codec.erec_level={}", level));
        SCOPED_TRACE(fmt::format("{} {} {} {}", to_string(size), quant, mtu, level));
        const Rig::Result erec = played(clip, make_settings("erec", more));
        for (std::size_t n = 0; n < clip.pictures.size(); ++n) {
          ASSERT_EQ(erec.played[n].picture->fingerprint(), plain.sent[n].fingerprint());
          ASSERT_EQ(erec.played[n].record.distrusted_mbs(), 0);
          ASSERT_LE(erec.sent[n].video_bytes(), plain.sent[n].video_bytes());
        }
      }
    }
  }
}

TEST(ErecStream, ALostDatagramCostsOnlyItsOwnGobs) {
  const Clip clip = moving_clip(1);
  // At the second MTU each GOB takes several datagrams.
  for (const char* mtu : {"link.mtu=1200", "link.mtu=200"}) {
    Rig rig;
    rig.settings = make_settings("erec", {mtu, "codec.quant=3"});
    const Rig::Result whole = rig.play(clip);
    const int datagrams = whole.sent[0].datagrams();
    ASSERT_GE(datagrams, 3);
    for (int lost = 0; lost < datagrams; ++lost) {
      rig.lose([&](const wire::Header& header) {
        return !header.end_of_stream && header.fragment == lost;
      });
      const ShownPicture shown = rig.play(clip).played[0];
      const int concealed = shown.record.concealed_mbs();
      EXPECT_TRUE(concealed % 11 == 0 && concealed > 0 && concealed <= 11 * (9 / datagrams + 1))
          << concealed;
      for (int index = 0; index < 99; ++index) {
        ASSERT_TRUE(shown.concealed[index] ||
                    same_macroblock(*shown.picture, *whole.played[0].picture, index));
      }
    }
  }
}

TEST(ErecStream, CombinesWithTheCodeFeedbackAndABudget) {
  const std::vector<std::string> link = {"codec.layout=erec", "channel.ber=3e-3", "channel.loss=5%",
                                         "channel.delay_ms=40", "link.budget_kbps=150"};
  const Clip clip = moving_clip(40);
  const v1::Summary helped = simulate_clip(clip, make_settings("ecc-ifr", link));
  EXPECT_GT(helped.repairs(), 0);
  EXPECT_LT(helped.frames_damaged(), 30);
  EXPECT_GT(helped.psnr_y(), simulate_clip(clip, make_settings("erec", link)).psnr_y() + 3);
}

TEST(ErecStream, EachLevelAndVectorRecoveryAddToTheGain) {
  const Clip clip = moving_clip(10);
  const auto mean_psnr = [&](const char* level, bool recover) {
    double sum = 0;
    for (int seed = 1; seed <= 10; ++seed) {
      sum += simulate_clip(
                 clip, make_settings("erec", {"channel.ber=1e-3", "receiver.conceal=copy",
                                              fmt::format("seed={}", seed),
                                              fmt::format("codec.erec_level={}", level),
                                              fmt::format("receiver.recover_vectors={}", recover)}))
                 .psnr_y();
    }
    return sum / 10;
  };
  EXPECT_GT(mean_psnr("macroblock", false), mean_psnr("gob", false) + 1);
  EXPECT_GT(mean_psnr("block", false), mean_psnr("macroblock", false));
  EXPECT_GT(mean_psnr("coefficient", true), mean_psnr("coefficient", false) + 0.5);
}

/// A picture that moves by (3, 2) pixels, but for its last row and column.
class Chain : public testing::Test {
 protected:
  static constexpr MotionVector kMotion{6, 4};
  static constexpr int kBroken = 4 * 11 + 3;

  Chain() {
    for (int index = 0; index < 88; ++index) {
      sent_[index].usable = true;
      if (index % 11 == 10) continue;
      sent_[index].macroblock.mode = Mode::kInter;
      if (index % 11 == 0) sent_[index].macroblock.vector_difference = kMotion;
    }
  }

  DecodedPicture drawn(bool recover) const {
    DecodedPicture decoded(kQcif);
    ChainPainter painter(decoded, reference_, 10, 11);
    painter.draw(0, sent_, Trust::kSuspect);
    if (recover) painter.recover(0, sent_);
    return decoded;
  }

  void expect_mended() const {
    const DecodedPicture decoded = drawn(true);
    for (int index = kBroken; index < 54; ++index) {
      EXPECT_EQ(decoded.vectors[index], kMotion) << index;
      EXPECT_TRUE(decoded.recovered[index] && !decoded.is_lost(index)) << index;
    }
  }

  Picture reference_ = textured_picture(kQcif, 0, 0);
  std::vector<UnpackedMacroblock> sent_{88};
};

TEST_F(Chain, ALostVectorIsFoundWithAllThatFollowFromIt) {
  sent_[kBroken].usable = false;
  EXPECT_EQ(drawn(false).lost_count(), 11 + 7);
  expect_mended();
}

TEST_F(Chain, AWrongVectorThatParsedIsReplaced) {
  sent_[kBroken].macroblock.vector_difference = {-13, 9};
  EXPECT_NE(drawn(false).vectors[kBroken + 5], kMotion);
  expect_mended();
}

TEST_F(Chain, RightVectorsAreLeftAlone) {
  const DecodedPicture decoded = drawn(true);
  EXPECT_EQ(std::ranges::count(decoded.recovered, true), 0);
  EXPECT_EQ(decoded.vectors, drawn(false).vectors);
}

}  // namespace
}  // namespace rainfade::test
