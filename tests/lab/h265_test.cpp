// H.265 on the transport, and the levels that both standard codecs state.
#include <gmock/gmock.h>

#include "common/base/error.hpp"
#include "sender/sender.hpp"
#include "tests/support/rig.hpp"

namespace rainfade::test {
namespace {

using namespace std::chrono_literals;

TEST(H265, IsExactAtAnySizeAndPreset) {
  for (const Size size : {Size{17, 16}, {32, 33}, {64, 64}, {104, 72}}) {
    for (const std::string preset : {"ultrafast", "slow"}) {
      const v1::Summary summary =
          simulate_clip(long_clip(12, size),
                        make_settings("h265", {"codec.preset=" + preset, "codec.intra_period=5"}));
      EXPECT_EQ(summary.frames_damaged(), 0) << to_string(size) << preset;
    }
  }
  EXPECT_THROW(simulate_clip(long_clip(2, {16, 16}), make_settings("h265", {})), InputError);
}

TEST(H265, ALateRetransmissionRepairsThePicturesAfterIt) {
  // Past the wrap of the picture order count.
  constexpr int kLost = 270;
  Rig rig{make_settings(
      "h265", {"codec.intra_period=0", "repair.retransmit=true", "receiver.latency_ms=60"})};
  bool has_lost = false;
  rig.lose([&](const wire::Header& header) {
    return header.picture == kLost && !std::exchange(has_lost, true);
  });
  const Rig::Result result = rig.play(long_clip(290, {64, 64}));
  EXPECT_THAT(result.damaged_pictures(),
              testing::AllOf(testing::Contains(kLost), testing::Each(testing::Lt(kLost + 4))));
  EXPECT_EQ(std::ranges::count(result.sent, 0, &v1::SentPicture::reference_distance), 1);
}

TEST(H265, ADamageReportBringsAKeyframe) {
  Rig rig{make_settings("h265", {"codec.intra_period=0", "feedback.newpred=nack"})};
  rig.lose([](const wire::Header& header) { return header.picture == 10; });
  const Rig::Result result = rig.play(long_clip(30, {64, 64}));
  EXPECT_EQ(std::ranges::count(result.sent, 0, &v1::SentPicture::reference_distance), 2);
  EXPECT_TRUE(result.is_exact(16));
}

TEST(H265, KeepsToABitrateAndFillsABudgetUnderAuto) {
  const Clip clip = long_clip(150);
  const auto kbps = [](std::int64_t bytes) { return static_cast<double>(bytes) / 125 / 5; };
  EXPECT_NEAR(
      kbps(simulate_clip(clip, make_settings("h265", {"codec.bitrate_kbps=100"})).video_bytes()),
      100, 8);
  const v1::Summary summary =
      simulate_clip(clip, make_settings("auto", {"codec.name=h265", "link.budget_kbps=200",
                                                 "channel.loss=3%", "channel.delay_ms=20"}));
  EXPECT_NEAR(kbps(summary.wire_bytes()), 192, 8);
  EXPECT_EQ(summary.frames_damaged(), 0);
}

/// The level in tenths after ten seconds, and the parameter set that states it.
std::pair<int, Bytes> stated_by(const std::string& scheme, const std::vector<std::string>& settings,
                                Size size) {
  Sender sender(make_settings(scheme, settings), {size, {30}, {}}, 1);
  sender.send(Picture::grey(size), Time{});
  const wire::PayloadFormat& format =
      wire::payload_format_of(*wire::standard_of(sender.description().coding));
  std::pair<int, Bytes> stated;
  for (const Bytes& set : sender.parameter_sets()) {
    if (const auto level = format.level_of(set)) stated = {*level, set};
  }
  return stated;
}

TEST(Level, AllowsForTheWholeBudgetAndForAFineQuantiser) {
  EXPECT_EQ(stated_by("auto", {"link.budget_kbps=5000"}, {352, 288}).first, 30);
  EXPECT_EQ(stated_by("h264", {"link.budget_kbps=500"}, {352, 288}).first, 13);
  EXPECT_EQ(
      stated_by("h264",
                {"link.budget_kbps=500", "channel.schedule=[{at_ms=9000,link.budget_kbps=3000}]"},
                {352, 288})
          .first,
      21);
  EXPECT_GE(stated_by("h264", {"codec.quant=2"}, {352, 288}).first, 30);
  EXPECT_EQ(stated_by("h265", {"link.budget_kbps=5000"}, {352, 288}).first, 30);
}

TEST(Level, AndProfileAreAsGivenOrAreRefused) {
  const auto [level, set] =
      stated_by("auto", {"codec.level=4", "codec.profile=baseline"}, {1920, 1080});
  EXPECT_EQ(level, 40);
  EXPECT_EQ(set[1], 66);
  EXPECT_EQ(stated_by("h265", {"codec.level=4.1"}, {352, 288}).first, 41);
  EXPECT_THROW(stated_by("auto", {"codec.level=3.1"}, {1920, 1080}), InputError);
  EXPECT_THROW(stated_by("auto", {"codec.level=1.3", "link.budget_kbps=800"}, {352, 288}),
               InputError);
  EXPECT_THROW(stated_by("h265", {"codec.level=1.3"}, {352, 288}), InputError);
  EXPECT_THROW(stated_by("h265", {"codec.profile=high"}, {352, 288}), InputError);
}

TEST(Level, ThatKeepsFewPicturesStillRecoversFromALoss) {
  Rig rig{make_settings("h264", {"codec.intra_period=0", "feedback.newpred=nack", "codec.level=1.3",
                                 "codec.bitrate_kbps=300"})};
  rig.delay = 120ms;
  rig.lose([](const wire::Header& header) { return header.picture == 5; });
  const Rig::Result result = rig.play(long_clip(25, {352, 288}));
  EXPECT_TRUE(result.is_exact(20));
}

}  // namespace
}  // namespace rainfade::test
