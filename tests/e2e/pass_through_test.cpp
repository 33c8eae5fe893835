// codec.name=copy: a camera's own stream across the link, and on to the user's player.
#include <sstream>

#include "tests/e2e/live_fixture.hpp"
#include "tests/support/coded_clip.hpp"

namespace rainfade::test {
namespace {

using testing::HasSubstr;
using wire::Standard;

class PassThrough : public Live {
 protected:
  void use(const std::string& name, Standard standard, const std::string& parameters,
           int pictures = 60) {
    clip_ = code_clip(scratch_, name, changing_clip(pictures), standard, parameters);
    expected_ = decoded_by_ffmpeg(scratch_, clip_);
  }

  Finished simulate(const Command& more) const {
    Finished finished = run(command("sim", Command{"--force", "--scheme", "copy"} + more));
    expect_success(finished);
    return finished;
  }

  std::vector<std::uint64_t> received(const std::string& name = "out/received.y4m") const {
    return decoded_by_ffmpeg(scratch_, scratch_ / name);
  }

  std::vector<std::uint64_t> expected_;
};

TEST_F(PassThrough, GivesFfmpegsDecodingWhateverTheContainerAndTheOrderOfPictures) {
  for (const auto& [name, standard, parameters] :
       {std::tuple{"a.mp4", Standard::kH264, "bframes=3:keyint=20"},
        {"b.264", Standard::kH264, "bframes=2:keyint=20:open-gop=1"},
        {"c.ts", Standard::kH264, "bframes=0:intra-refresh=1:keyint=20"},
        {"d.mkv", Standard::kH265, "bframes=0:keyint=20"},
        {"e.265", Standard::kH265, "bframes=4:keyint=20"}}) {
    use(name, standard, parameters);
    simulate({"channel.delay_ms=30"});
    EXPECT_EQ(received(), expected_) << name;
    EXPECT_EQ(summary("frames_damaged"), 0) << name;
    EXPECT_EQ(summary("stale_percent"), 0) << name;
  }
}

TEST_F(PassThrough, RepairsLossAndCountsWhatItCannotAsFfmpegWould) {
  use("a.mp4", Standard::kH265, "bframes=2:keyint=30", 150);
  const Command link = {"channel.loss=5%", "channel.delay_ms=30", "link.mtu=300"};
  simulate(link + Command{"receiver.latency_ms=400"});
  EXPECT_EQ(received(), expected_);
  EXPECT_GT(summary("datagrams_repaired"), 0);
  simulate(link + Command{"repair.parity=0", "repair.retransmit=false"});
  EXPECT_GT(summary("frames_damaged"), 20);
  EXPECT_EQ(summary("frames_damaged"), 150 - count_among(expected_, received()));
}

TEST_F(PassThrough, HoldsStillForALateRetransmissionAndIsThenExact) {
  use("a.mp4", Standard::kH264, "bframes=0:keyint=300");
  simulate({"repair.parity=0", "channel.delay_ms=50", "receiver.latency_ms=80",
            "channel.loss_pattern=" +
                scratch_.write("losses", std::string(30, '0') + "1" + std::string(900, '0'))});
  EXPECT_GE(summary("frames_damaged"), 1);
  EXPECT_LE(summary("frames_damaged"), 5);
}

TEST_F(PassThrough, OverItsBudgetDropsWholePicturesAndSaysSo) {
  use("a.mp4", Standard::kH264, "bframes=3:b-adapt=0:keyint=30", 300);
  simulate({});
  const double kbps = summary("wire_bytes") / 125 / 10 * 0.6;
  EXPECT_THAT(simulate({"link.budget_kbps=" + std::to_string(kbps), "repair.parity=0"}).err,
              HasSubstr("pictures were dropped"));
  EXPECT_LT(summary("wire_bytes") / 125, kbps * 10.7);
  EXPECT_GT(summary("frames_skipped"), 0);
  // Nothing is sent that cannot be decoded.
  EXPECT_EQ(count_among(expected_, received()), 300 - summary("frames_skipped"));
}

TEST_F(PassThrough, LoopsAndStopsAmongBPictures) {
  use("a.mp4", Standard::kH264, "bframes=3:b-adapt=0:keyint=30");
  simulate({"source.loop=true", "source.frames=131"});
  EXPECT_EQ(summary("frames"), 131);
  EXPECT_EQ(summary("frames_damaged"), 0);
}

TEST_F(PassThrough, RefusesWhatWouldNeedCodingAgain) {
  expect_failure(run(command("sim", {"--scheme", "copy"})), 2, "passes on only H.264 and H.265");
  expect_failure(run(command("sim", {"--scheme", "copy", "source.size=qcif"})), 2, "source.size");
  expect_failure(run(command("sim", {"--scheme", "copy", "fec.code=conv"})), 2, "fec.code=conv");
}

TEST_F(PassThrough, RunsLiveFromAPipeAndIsScoredFromWhatItSaved) {
  use("a.264", Standard::kH264, "bframes=2:keyint=20");
  Process lab({program("rainfade"), "run", "-i", "-", "-o", scratch_ / "out", "--scheme", "copy",
               "receiver.latency_ms=1500"});
  lab.feed(contents(clip_));
  expect_success(lab.wait());
  EXPECT_EQ(received(), expected_);
  EXPECT_EQ(summary("frames_damaged"), 0);
}

TEST_F(PassThrough, WarnsOfAFileOfVariableRate) {
  use("a.mp4", Standard::kH264, "bframes=2:keyint=20");
  EXPECT_THAT(simulate({}).err, testing::Not(HasSubstr("variable rate")));
  const std::string uneven = scratch_ / "uneven.mkv";
  ffmpeg({"-i", clip_, "-vf", "select='lt(n,30)+not(mod(n,3))'", "-vsync", "vfr", "-c:v", "libx264",
          uneven});
  clip_ = uneven;
  EXPECT_THAT(simulate({}).err, HasSubstr("variable rate"));
}

TEST_F(PassThrough, KeepsTheTimesOfALiveInputWhosePicturesArriveUnevenly) {
  use("a.ts", Standard::kH264, "bframes=3:b-adapt=0:keyint=20", 30);
  const auto listener =
      started({program("rainfade-receiver"), "--listen", channel_udp_, "--feedback", sender_tcp_,
               "--coded", scratch_ / "coded.mkv", "receiver.latency_ms=1500"});
  Process source({program("rainfade-sender"), "-i", "-", "--to", channel_udp_, "--control",
                  sender_tcp_, "--scheme", "copy", "source.live=true"});
  source.feed(contents(clip_));
  expect_success(source.wait());
  expect_success(listener->wait());
  std::istringstream times(run({"ffprobe", "-v", "error", "-show_entries", "frame=pts_time", "-of",
                                "default=nw=1:nk=1", scratch_ / "coded.mkv"})
                               .out);
  int number = 0;
  for (double seconds = 0; times >> seconds; ++number) EXPECT_NEAR(seconds, number / 30.0, 0.003);
  EXPECT_EQ(number, 30);
}

TEST_F(PassThrough, IsHandedOnAsAFileAndAsRtpThatFfmpegPlays) {
  use("a.mp4", Standard::kH265, "bframes=2:keyint=20");
  const std::string forwarded = TakenPorts().udp_address();
  const std::string session = scratch_ / "forwarded.sdp";
  const auto relay = [&](const Command& more) {
    const auto listener = started(Command{program("rainfade-receiver"), "--force", "--listen",
                                          channel_udp_, "--feedback", sender_tcp_, "--forward",
                                          forwarded, "receiver.latency_ms=1500"} +
                                  more);
    expect_success(run(sender({"--scheme", "copy", "--wait"})));
    expect_success(listener->wait());
  };
  relay({"--coded", scratch_ / "coded.mp4", "--forward-sdp", session});
  EXPECT_EQ(received("coded.mp4"), expected_);

  Process player({"ffmpeg", "-nostdin", "-v", "verbose", "-localaddr", "127.0.0.1",
                  "-protocol_whitelist", "file,udp,rtp", "-analyzeduration", "1", "-threads", "1",
                  "-i", session, "-frames:v", "40", "-vsync", "passthrough",
                  scratch_ / "played.y4m"});
  player.await("jitter buffer");
  relay({"--coded", scratch_ / "coded.265"});
  expect_success(player.wait());
  EXPECT_EQ(received("coded.265"), expected_);
  EXPECT_EQ(count_among(expected_, received("played.y4m")), 40);
}

}  // namespace
}  // namespace rainfade::test
