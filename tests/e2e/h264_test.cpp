// H.264 between our programs and others'.
#include "common/base/text.hpp"
#include "tests/e2e/live_fixture.hpp"

namespace rainfade::test {
namespace {

using testing::HasSubstr;

constexpr int kCompared = 12;
const Command kToChecksum = {
    "-frames:v", std::to_string(kCompared), "-vsync", "passthrough", "-f", "md5", "-"};

class StandardRtp : public Live {
 protected:
  /// Of the first pictures of a video.
  static std::string checksum(const std::string& video) {
    return ffmpeg(Command{"-i", video} + kToChecksum);
  }

  /// Plays what `sender` sends to our receiver's port, and returns the video.
  std::string received_from(const Command& sender, const Command& more = {}) const {
    std::string video = scratch_ / "theirs.y4m";
    const auto player =
        started(Command{program("rainfade-receiver"), "--force", "--listen", receiver_udp_,
                        "--video", video, "--control", sender_tcp_, "receiver.latency_ms=1500"} +
                more);
    expect_success(run(sender));
    // Its own count says when the last that are compared have been played.
    const Time deadline = clock_now() + std::chrono::seconds(30);
    while (statistic(sender_tcp_, "frames") < kCompared && clock_now() < deadline) {
    }
    stop(*player);
    return video;
  }

  Command our_sender(const Command& more) const {
    return Command{program("rainfade-sender"), "-i", clip_, "--to", receiver_udp_, "--force"} +
           more;
  }
};

TEST_F(StandardRtp, FfmpegPlaysOursWithItsParityAndItsSessionDescription) {
  const Command settings = {"--scheme", "h264", "codec.quant=3", "link.mtu=500",
                            "repair.parity=30%"};
  expect_success(run(command("sim", settings)));
  const std::string session = scratch_ / "ours.sdp";
  expect_success(run(our_sender(settings + Command{"--sdp", session, "source.frames=1"})));
  Process player(Command{"ffmpeg", "-nostdin", "-v", "verbose", "-localaddr", "127.0.0.1"} +
                 Command{"-protocol_whitelist", "file,udp,rtp", "-analyzeduration", "1"} +
                 Command{"-threads", "1", "-i", session} + kToChecksum);
  player.await("jitter buffer");
  expect_success(run(our_sender(settings + Command{"source.loop=true", "source.frames=40"})));
  EXPECT_EQ(player.wait().out, checksum(scratch_ / "out/received.y4m"));
}

TEST_F(StandardRtp, WePlayFfmpegsWithBPicturesAndWithItsParameterSetsApart) {
  const std::string session = scratch_ / "theirs.sdp";
  for (const std::string name : {"stream.ts", "stream.mp4"}) {
    const std::string stream = scratch_ / name;
    ffmpeg({"-i", clip_, "-c:v", "libx264", "-bf", name.ends_with("ts") ? "2" : "0", "-crf", "10",
            stream});
    const auto sender = [&](const std::string& pace, const std::string& frames) {
      return Command{
          "ffmpeg",    "-nostdin",  "-v",
          "error",     pace,        "-i",
          stream,      "-frames:v", frames,
          "-c",        "copy",      "-f",
          "rtp",       "-rtpflags", "skip_rtcp",
          "-sdp_file", session,     "rtp://127.0.0.1" + receiver_udp_ + "?localaddr=127.0.0.1"};
    };
    expect_success(run(sender("-y", "1")));
    const Command apart = name.ends_with("mp4") ? Command{"--sdp", session} : Command{};
    EXPECT_EQ(checksum(received_from(sender("-re", "20"), apart)), checksum(stream)) << name;
  }
}

TEST_F(StandardRtp, GstreamerTakesOursAndWePlayItsOwn) {
  const auto pipeline = [](const std::string& elements) {
    return Command{"sh", "-c", "exec gst-launch-1.0 " + elements + " >&2"};
  };
  const std::string port = "port=" + receiver_udp_.substr(1);
  const Command settings = {"--scheme",         "h264",
                            "link.mtu=300",     "repair.parity=30%",
                            "source.loop=true", "source.frames=40"};
  expect_success(run(command("sim", settings)));
  const std::string ours = scratch_ / "ours.264";
  Process player(
      pipeline("udpsrc address=127.0.0.1 " + port +
               " num-buffers=" + std::to_string(static_cast<int>(summary("datagrams_sent")) - 10) +
               " ! application/x-rtp,media=video,clock-rate=90000,encoding-name=H264,payload=96" +
               " ! rtph264depay ! video/x-h264,stream-format=byte-stream ! filesink location=" +
               shell_word(ours)));
  player.await("to PLAYING");
  expect_success(run(our_sender(settings)));
  expect_success(player.wait());
  EXPECT_EQ(checksum(ours), checksum(scratch_ / "out/received.y4m"));

  const std::string theirs = scratch_ / "theirs.mp4";
  ffmpeg({"-i", clip_, "-c:v", "libx264", "-bf", "0", "-crf", "10", theirs});
  const Command sender = pipeline("filesrc location=" + shell_word(theirs) +
                                  " ! qtdemux ! rtph264pay config-interval=-1" +
                                  " ! udpsink bind-address=127.0.0.1 host=127.0.0.1 " + port);
  EXPECT_EQ(checksum(received_from(sender)), checksum(theirs));
}

TEST_F(StandardRtp, AutoRunsLiveAndItsRecordAddsUp) {
  expect_success(run(command("run", {"--scheme", "auto", "link.budget_kbps=400", "channel.loss=10%",
                                     "channel.delay_ms=10", "receiver.latency_ms=1500"})));
  expect_complete_record();
  EXPECT_GT(summary("datagrams_repaired"), 0);
  EXPECT_LT(summary("frames_damaged"), 5);
  EXPECT_EQ(summary("wire_bytes"),
            summary("video_bytes") + summary("parity_bytes") + summary("header_bytes"));
}

}  // namespace
}  // namespace rainfade::test
