// Feedback from end to end: what the receiver reports, and how soon the picture is exact again.
#include <gtest/gtest.h>

#include <algorithm>

#include "common/base/error.hpp"
#include "common/settings/presets.hpp"
#include "common/settings/toml.hpp"
#include "tests/support/rig.hpp"

namespace rainfade::test {
namespace {

using namespace std::chrono_literals;
using Pictures = std::vector<std::int64_t>;

const std::vector<std::vector<std::string>> kFeedbackModes = {
    {"feedback.ifr=true", "feedback.newpred=off"},  {"feedback.ifr=true", "feedback.newpred=nack"},
    {"feedback.ifr=true", "feedback.newpred=ack"},  {"feedback.ifr=false", "feedback.newpred=nack"},
    {"feedback.ifr=false", "feedback.newpred=ack"},
};

TEST(CleanLink, OutputEqualsTheSendersReconstructionInEveryScheme) {
  for (const Preset& scheme : all_schemes()) {
    if (scheme.name == "copy") continue;  // it takes coded pictures, and has tests of its own
    for (const Size size : {kQcif, Size{101, 75}}) {
      const Settings settings = make_settings(scheme.name, {"channel.delay_ms=40", "link.mtu=256"});
      const v1::Summary summary = simulate_clip(
          settings.fec().code() == "rs" ? moving_rgb_clip(15, size) : moving_clip(15, size),
          settings);
      EXPECT_EQ(summary.frames(), 15);
      EXPECT_EQ(summary.frames_damaged(), 0) << scheme.name;
      EXPECT_EQ(summary.psnr_y(), summary.psnr_y_sent());
      EXPECT_EQ(summary.damage_reports(), 0);
    }
  }
}

TEST(CleanLink, PicturesOfTheWrongSamplingAreRefused) {
  EXPECT_THROW(simulate_clip(moving_rgb_clip(1), make_settings("raw-hard")), InputError);
}

TEST(Recovery, EveryModeMendsALostFirstPictureALostDatagramAndALostPicture) {
  const Clip clip = moving_clip(14);
  for (std::vector<std::string> mode : kFeedbackModes) {
    mode.emplace_back("link.mtu=200");
    Rig rig;
    rig.settings = make_settings("ifr", mode);
    rig.lose([](const wire::Header& header) {
      return header.picture == 0 || (header.picture == 5 && header.fragment == 1) ||
             header.picture == 9;
    });
    // Only picture 1 tells the receiver that the stream has begun, so that one is damaged too.
    EXPECT_EQ(rig.play(clip).damaged_pictures(), (Pictures{0, 1, 5, 9})) << mode[0] << mode[1];
  }
}

TEST(Recovery, WithoutFeedbackDamageStays) {
  Rig rig;
  rig.settings = make_settings("plain");
  rig.lose([](const wire::Header& header) { return header.picture == 2; });
  const Rig::Result result = rig.play(moving_clip(6));
  EXPECT_EQ(result.damaged_pictures(), (Pictures{2, 3, 4, 5}));
  EXPECT_TRUE(result.reports.empty());
}

TEST(Recovery, AReportNamesTheLastMacroblockOnlyWhereGobHeadersShowIt) {
  for (const std::string scheme : {"ifr", "ecc-ifr"}) {
    Rig rig;
    rig.settings = make_settings(scheme, {"link.mtu=600"});
    rig.lose(
        [](const wire::Header& header) { return header.picture == 0 && header.fragment == 2; });
    const Rig::Result result = rig.play(moving_clip(3));
    const v1::DamageReport& report = result.reports.at(0).damage();
    const std::vector<bool>& concealed = result.played[0].concealed;
    EXPECT_EQ(report.first_macroblock(), std::ranges::find(concealed, true) - concealed.begin());
    EXPECT_EQ(report.has_last_macroblock(), scheme == "ifr");
    EXPECT_GT(result.sent[1].refreshed_mbs(), result.played[0].record.concealed_mbs());
    EXPECT_LT(result.sent[1].refreshed_mbs(), 99);
    EXPECT_EQ(result.damaged_pictures(), Pictures{0});
  }
}

/// A stream, a link that is bad for a while in both directions, and then a clean one.
class Trial {
 public:
  static constexpr int kBadPictures = 20;

  explicit Trial(int seed) : random_(seed, "trial") {
    std::vector<std::string> settings = kFeedbackModes[seed % kFeedbackModes.size()];
    rig_.delay = random_int(random_, 0, 350) * 1ms;
    latency_ = rig_.delay + 40ms;
    if (random_.chance(0.5)) {
      latency_ = rig_.delay + random_int(random_, 5, 250) * 1ms;
      settings.push_back("receiver.latency_ms=" + std::to_string(latency_ / 1ms));
    }
    settings.push_back("feedback.references=" + std::to_string(random_int(random_, 1, 16)));
    settings.push_back("link.mtu=" + std::to_string(random_int(random_, 128, 500)));
    settings.push_back("codec.intra_period=" + std::to_string(random_.chance(0.2) ? 13 : 0));
    rig_.settings = make_settings(random_.chance(0.5) ? "ifr" : "ecc-ifr", settings);

    loss_ = random_.uniform() * random_.uniform();
    ber_ = random_.chance(0.5) ? 0 : 4e-3 * random_.uniform();
    report_loss_ = random_.chance(0.5) ? 0 : random_.uniform();
    rig_.link = [this](const wire::Header& header, Delivery sent) {
      return carry(header, std::move(sent));
    };
    rig_.report_delays = [this](Duration now) { return carry_report(now); };
  }

  Rig::Result play(const Clip& clip) const { return rig_.play(clip); }
  std::string describe() const { return to_toml(rig_.settings); }

  /// A round trip, the play-out delay and two pictures after the link became clean.
  Time deadline() const { return Time{kClean + 2 * rig_.delay + latency_ + 200ms}; }

 private:
  static constexpr Duration kClean = kBadPictures * 100ms;

  std::vector<Delivery> carry(const wire::Header& header, Delivery sent) {
    if (header.picture >= kBadPictures) return {sent};
    if (random_.chance(losing_ ? 0.5 : loss_)) losing_ = !losing_;
    if (losing_) return {};
    sent.bytes = with_bit_errors(sent.bytes, ber_, random_);
    return {sent};
  }

  /// While the link is bad, reports are lost, late, repeated and out of order.
  std::vector<Duration> carry_report(Duration now) {
    if (now >= kClean) return {rig_.delay};
    std::vector<Duration> delays(random_.chance(report_loss_) ? 0 : random_int(random_, 1, 2));
    for (Duration& delay : delays) delay = rig_.delay + random_int(random_, 0, 300) * 1ms;
    return delays;
  }

  RandomStream random_;
  Rig rig_;
  Duration latency_;
  Probability loss_;
  Probability ber_;
  Probability report_loss_;
  bool losing_ = false;
};

constexpr int kTrials = 600;

TEST(Recovery, OutputIsExactWithinARoundTripPlusLatencyPlusTwoPicturesOfACleanLink) {
  const Clip clip = moving_clip(40, {128, 96});
  int damaged_trials = 0;
  for (int seed = 0; seed < kTrials; ++seed) {
    Trial trial(seed);
    const Rig::Result result = trial.play(clip);
    ASSERT_EQ(result.played.size(), clip.pictures.size());
    ASSERT_LT(trial.deadline(), Time{Duration{result.played.back().record.played_us()}} - 500ms);
    const Pictures damaged = result.damaged_pictures();
    if (damaged.empty()) continue;
    ++damaged_trials;
    // The first exact picture after the last damaged one is on the screen by the deadline.
    const Time exact_from{Duration{result.played.at(damaged.back() + 1).record.played_us()}};
    ASSERT_LE(exact_from, trial.deadline()) << "seed " << seed << '\n' << trial.describe();
  }
  EXPECT_GT(damaged_trials, kTrials * 8 / 10);
}

TEST(Recovery, ADamagedPictureIsNeverAckedOrTrusted) {
  const Clip clip = moving_clip(25, {128, 96});
  for (int seed = kTrials; seed < kTrials + 200; ++seed) {
    Trial trial(seed);
    const Rig::Result result = trial.play(clip);
    for (const v1::Feedback& report : result.reports) {
      ASSERT_TRUE(!report.has_ack() || result.is_exact(report.ack().picture())) << seed;
    }
    for (const std::int64_t picture : result.damaged_pictures()) {
      ASSERT_GT(result.played[picture].record.distrusted_mbs(), 0) << seed;
    }
  }
}

}  // namespace
}  // namespace rainfade::test
