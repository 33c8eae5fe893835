// H.264 under the convolutional code, in virtual time.
#include <gtest/gtest.h>

#include "common/settings/load.hpp"
#include "common/wire/rtp.hpp"
#include "sender/sender.hpp"
#include "tests/support/rig.hpp"

namespace rainfade::test {
namespace {

using Words = std::vector<std::string>;

SimulatedRun coded_h264(Words more, int pictures = 20) {
  more.insert(more.begin(), {"fec.code=conv", "codec.quant=3"});
  return simulate_rows(moving_clip(pictures), make_settings("h264", more));
}

/// Whether the first datagram that `words` lead to is standard RTP.
bool is_standard_rtp(Words words) {
  SettingsRequest request;
  request.assignments = std::move(words);
  const Clip clip = moving_clip(1);
  Sender sender(load_settings(request).settings, clip.format, 1);
  sender.send(*clip.pictures[0], {});
  return wire::read_own_rtp(sender.poll({}).datagrams.at(0)).has_value();
}

TEST(CodedH264, TakesTheCodeOnlyWhenTheUserOrTheSchemeAsks) {
  EXPECT_TRUE(is_standard_rtp({"codec.name=h264"}));
  EXPECT_TRUE(is_standard_rtp({"codec.name=h264", "fec.rate=1/2"}));
  EXPECT_TRUE(is_standard_rtp({"scheme=auto"}));
  EXPECT_FALSE(is_standard_rtp({"codec.name=h264", "fec.code=conv"}));
  EXPECT_FALSE(is_standard_rtp({"codec.name=h264", "scheme=ecc"}));
}

TEST(CodedH264, CorrectsTheBitErrorsThatRuinStandardRtp) {
  const v1::Summary coded = coded_h264({"fec.rate=2/3", "channel.ber=1e-3"}).summary;
  EXPECT_GT(coded.bit_errors(), 100);
  EXPECT_EQ(coded.frames_damaged(), 0);
  EXPECT_NEAR(1.0 * coded.parity_bytes() / coded.video_bytes(), 0.5, 0.03);
  EXPECT_EQ(coded_h264({"fec.code=none", "channel.ber=1e-3"}).summary.frames_damaged(), 20);
}

TEST(CodedH264, SoftDecisionsCorrectWhatHardOnesCannot) {
  const auto corrupt = [](const char* decision) {
    return coded_h264({"fec.rate=2/3", "channel.radio=awgn", "channel.snr_db=3",
                       "channel.soft=true", decision})
        .summary.datagrams_corrupt();
  };
  EXPECT_GT(corrupt("fec.decision=hard"), 10);
  EXPECT_LE(corrupt("fec.decision=soft"), 1);
}

TEST(CodedH264, TheRateFollowsTheLinkWithNoFurtherKeyframe) {
  const SimulatedRun run = coded_h264({"fec.rate=auto", "feedback.newpred=nack", "link.mtu=600",
                                       "channel.schedule=[{at_ms=2000,ber=8e-3}]"},
                                      40);
  EXPECT_EQ(run.rows[0].code_rate(), 0.5);
  EXPECT_GT(run.rows[19].code_rate(), 0.87);
  EXPECT_LT(run.rows[39].code_rate(), 0.7);
  EXPECT_EQ(run.rows[39].damaged(), 0);
  for (std::size_t picture = 1; picture < run.rows.size(); ++picture)
    EXPECT_EQ(run.rows[picture].intra_mbs(), 0) << picture;
}

TEST(CodedH264, TheCodeCanComeAndGoInMidStream) {
  const SimulatedRun run = coded_h264({"repair.parity=0.3",
                                       "channel.schedule=[{at_ms=500,fec.code='none'},"
                                       "{at_ms=1200,fec.code='conv'}]"});
  EXPECT_EQ(run.summary.frames_damaged(), 0);
  EXPECT_EQ(run.rows[8].code_rate(), 1);
  EXPECT_EQ(run.rows[15].code_rate(), 0.875);
}

TEST(CodedH264, APayloadBeyondRepairIsCountedCorruptAndIsRetransmitted) {
  const auto play = [](const char* repair) {
    Rig rig{make_settings("h264", {"fec.code=conv", "codec.quant=3", "link.mtu=400", repair})};
    rig.link = [done = false](const wire::Header& header, Delivery copy) mutable {
      if (header.picture == 3 && !std::exchange(done, true))
        std::fill(copy.bytes.end() - 40, copy.bytes.end(), 0x55);
      return std::vector{copy};
    };
    return rig.play(moving_clip(6));
  };
  const Rig::Result alone = play("repair.retransmit=false");
  EXPECT_EQ(alone.played[3].record.datagrams_corrupt(), 1);
  EXPECT_EQ(alone.played[3].record.datagrams(), alone.sent[3].datagrams());
  EXPECT_FALSE(alone.is_exact(3));
  const Rig::Result repaired = play("repair.retransmit=true");
  EXPECT_EQ(repaired.played[3].record.datagrams_corrupt(), 0);
  EXPECT_TRUE(repaired.damaged_pictures().empty());
}

}  // namespace
}  // namespace rainfade::test
