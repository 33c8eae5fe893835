// The three real processes, over UDP and gRPC on loopback.
#include <array>
#include <csignal>
#include <memory>

#include "tests/e2e/live_fixture.hpp"

namespace rainfade::test {
namespace {

using testing::HasSubstr;

TEST_F(Live, ADamageReportLeadsToARefreshThatMakesThePictureExact) {
  expect_success(
      run(command("run", {"--scheme", "ifr", "feedback.newpred=off", "source.loop=true",
                          "source.frames=50", "channel.loss=10%", "channel.delay_ms=20"})));
  auto frames = read_csv(scratch_ / "out/frames.csv");
  int healed = 0;
  for (std::size_t n = 1; n < frames["frame"].size(); ++n) {
    if (frames["damaged"][n - 1] == 0 || frames["damaged"][n] == 1) continue;
    EXPECT_GT(frames["refreshed_mbs"][n], 0) << n;
    EXPECT_GE(frames["intra_mbs"][n], frames["refreshed_mbs"][n]);
    ++healed;
  }
  EXPECT_GT(summary("damage_reports"), 0);
  EXPECT_GT(healed, 0);
}

class RunAndSim : public Live {
 protected:
  /// The same video, and under each of `keys` the same number, above zero.
  void expect_to_agree(const Command& settings, std::initializer_list<const char*> keys) const {
    expect_success(run(command("run", settings, "out")));
    expect_success(run(command("sim", settings, "virtual")));
    EXPECT_TRUE(contents(scratch_ / "out/received.y4m") ==
                contents(scratch_ / "virtual/received.y4m"));
    for (const char* key : keys) {
      EXPECT_EQ(summary(key), summary(key, "virtual")) << key;
      EXPECT_GT(summary(key), 0) << key;
    }
  }
};

TEST_F(RunAndSim, GiveTheVerySamePicturesWithoutFeedback) {
  expect_to_agree({"--scheme", "plain", "--seed", "3", "channel.loss=10%", "channel.ber=2e-4",
                   "channel.delay_ms=40", "receiver.latency_ms=1000"},
                  {"psnr_y", "wire_bytes", "datagrams_lost", "bit_errors"});
}

TEST_F(RunAndSim, AgreeOnErecAndOnSoftErrors) {
  expect_to_agree(
      {"--scheme", "bfc", "--seed", "3", "codec.layout=erec", "codec.soft_error_rate=1e-5",
       "link.mtu=300", "channel.loss=10%", "channel.ber=5e-4", "receiver.latency_ms=1000"},
      {"psnr_y", "bit_errors", "soft_flips", "soft_detections"});
}

TEST_F(RunAndSim, AgreeOnSoftBitsAndOnALinkThatNeverReturns) {
  expect_to_agree({"--scheme", "ecc", "fec.decision=soft", "channel.radio=rayleigh",
                   "channel.snr_db=9", "channel.soft=true", "receiver.latency_ms=500",
                   "channel.schedule=[{at_ms=1450, down=true}]"},
                  {"psnr_y", "wire_bytes", "bit_errors", "frames_unplayed"});
  EXPECT_EQ(contents(scratch_ / "out/settings.toml"), contents(scratch_ / "virtual/settings.toml"));
  expect_complete_record();
}

class StartOrder : public Live, public testing::WithParamInterface<std::string> {};

TEST_P(StartOrder, GivesEveryPictureAndEndsExact) {
  std::map<char, Command> commands = {
      {'s', sender({"source.loop=true", "source.frames=40"})},
      {'c', channel({"channel.delay_ms=5"})},
      {'r', receiver({"-o", scratch_ / "out", "receiver.latency_ms=500"})}};
  std::map<char, std::unique_ptr<Process>> running;
  for (const char letter : GetParam()) running[letter] = started(commands[letter]);
  expect_success(running['s']->wait());
  expect_success(running['r']->wait());
  running['c']->signal(SIGTERM);
  expect_success(running['c']->wait());

  const Clip received = read_clip(scratch_ / "out/received.y4m");
  ASSERT_EQ(received.pictures.size(), 40U);
  const std::string record = contents(scratch_ / "out/receiver.jsonl");
  EXPECT_EQ(json_number(record.substr(record.rfind('{')), "distrusted_mbs"), 0);
}

INSTANTIATE_TEST_SUITE_P(Orders, StartOrder,
                         testing::Values("scr", "src", "csr", "crs", "rsc", "rcs"));

TEST_F(Live, VideoFlowsWithNoBackChannelAtAll) {
  const auto listener =
      started({program("rainfade-receiver"), "--listen", "localhost" + receiver_udp_, "--video",
               scratch_ / "a.y4m", "receiver.latency_ms=500"});
  const Finished sent =
      run({program("rainfade-sender"), "-i", clip_, "--to", "localhost" + receiver_udp_});
  EXPECT_THAT(sent.err, HasSubstr("add --control"));
  expect_success(listener->wait());
  EXPECT_GT(worst_psnr(read_clip(scratch_ / "a.y4m"), read_clip(clip_)), 30);
}

TEST_F(Live, APortInUseGetsOneLine) {
  const TakenPorts taken;
  channel_udp_ = taken.udp_address();
  expect_failure(run(channel()), 1, "in use");
  receiver_udp_ = taken.udp_address();
  expect_failure(run(receiver()), 1, "in use");
  sender_tcp_ = taken.tcp_address();
  expect_failure(run(sender()), 1, "in use");
}

TEST_F(Live, TheReceiverRefusesALatencyShorterThanTheLinkThatItMeasures) {
  const auto source = started(sender({"source.loop=true"}));
  const auto link = started(channel({"channel.delay_ms=80"}));
  expect_failure(run(receiver({"-q", "receiver.latency_ms=30"})), 2, "too short");
}

TEST_F(Live, CtrlCStopsASenderWhosePipeHasGoneSilentAndEndsTheStream) {
  const auto listener = started(receiver({"--video", scratch_ / "a.y4m"}));
  const auto link = started(channel());
  const std::string video = contents(scratch_.write("long.y4m", moving_clip(40)));
  clip_ = "-";
  Process source(sender({"--wait"}));
  source.feed(video);
  source.await("pictures sent");
  source.signal(SIGINT);
  const Finished sent = source.wait(Process::Input::kKeepOpen);
  expect_success(sent);
  expect_success(listener->wait());
  const std::size_t received = read_clip(scratch_ / "a.y4m").pictures.size();
  EXPECT_THAT(sent.err, HasSubstr("sent " + std::to_string(received) + " pictures"));
}

TEST_F(Live, AProgramThatDiesEndsTheRunAndLeavesNoOther) {
  for (const bool kill_parent : {false, true}) {
    Process process(command("run", {"--force", "source.loop=true"}));
    process.await("pictures played");
    const std::vector<pid_t> children = children_of(process.id());
    ASSERT_EQ(children.size(), 3U);
    kill(kill_parent ? process.id() : children[1], SIGKILL);
    EXPECT_EQ(process.wait().status, kill_parent ? 128 + SIGKILL : 1);
    std::ranges::for_each(children, await_end);
    EXPECT_TRUE(std::ranges::none_of(children, is_alive));
  }
}

}  // namespace
}  // namespace rainfade::test
