// RTCP, SRTP and session descriptions, with GStreamer as the peer and tshark as the judge.
#include <fmt/core.h>

#include <filesystem>

#include "common/base/text.hpp"
#include "common/video/session_description.hpp"
#include "tests/e2e/peer_fixture.hpp"

namespace rainfade::test {
namespace {

using testing::HasSubstr;
using wire::Standard;

class Peers : public WithPeers, public testing::WithParamInterface<Standard> {
 protected:
  static constexpr int kFilmed = 330;

  /// The last second only brings the repairs of the one before.
  static constexpr int kJudged = kFilmed - 30;

  static std::string codec() {
    return lower_case(wire::payload_format_of(GetParam()).syntax().sdp_name);
  }

  /// A stream's first datagram is never asked for, since no gap shows it to be missing.
  std::unique_ptr<Process> lossy_channel() const {
    return started({program("rainfade-channel"), "--listen", channel_udp_, "--to", receiver_udp_,
                    "--control", channel_tcp_, "--pcap", scratch_ / "link.pcap",
                    "channel.delay_ms=20", "channel.schedule=[{at_ms=10,loss='3%'}]"});
  }

  int packets_where(const std::string& filter) const {
    Command words = {"tshark", "-r", scratch_ / "link.pcap", "-Y",
                     filter,   "-d", "rtp.pt==96," + codec()};
    for (const std::string& address : {channel_udp_, receiver_udp_})
      words = words + Command{"-d", "udp.port==" + port_of(address) + ",rtp"};
    const Finished listed = run(words);
    expect_success(listed);
    return static_cast<int>(std::ranges::count(listed.out, '\n'));
  }

  void expect_repaired_and_well_formed(const std::string& received) {
    EXPECT_GT(statistic(channel_tcp_, "datagrams_lost"), 10);
    expected_.resize(kJudged);
    const int exact = exact_in(received);
    fmt::print("{} of {} pictures exact\n", exact, kJudged);
    EXPECT_GT(exact, 0.99 * kJudged);
    EXPECT_GT(packets_where("rtcp.rtpfb.nack_pid"), 10);
    EXPECT_GT(packets_where("rtcp.pt == 200"), 0);
    EXPECT_GT(packets_where(codec()), kJudged);
    EXPECT_EQ(packets_where("_ws.malformed"), 0);
  }

  /// Until so many of the clip's pictures are in a file that a peer is writing.
  bool fills(const std::string& name, int pictures) const {
    return comes_to_hold(
        [&] { return std::ssize(coded_pictures_of(scratch_ / name)) >= pictures; });
  }
};

TEST_P(Peers, GstreamerRecoversOurLossesByNack) {
  film(GetParam(), kFilmed);
  const auto link = lossy_channel();
  const std::string got = "got." + codec();
  const auto peer = gstreamer({"receive", port_of(receiver_udp_), "0", codec(), scratch_ / got});
  expect_success(run(sender({"--scheme", "copy", "feedback.rtcp=true", "link.mtu=400"})));
  EXPECT_TRUE(fills(got, kJudged));
  EXPECT_EQ(stop(*peer).err, "ready\n") << "it warns of nothing";
  expect_repaired_and_well_formed(got);
}

TEST_P(Peers, WeRecoverGstreamersAndOurRecordNeedsNoSource) {
  film(GetParam(), kFilmed);
  const auto link = lossy_channel();
  const auto listener =
      started({program("rainfade-receiver"), "--listen", receiver_udp_, "--control", sender_tcp_,
               "-o", scratch_ / "out", "feedback.rtcp=true", "receiver.latency_ms=500"});
  const auto peer = gstreamer({"send", "0", port_of(channel_udp_), codec(), clip_});
  EXPECT_TRUE(comes_to_hold([&] { return statistic(sender_tcp_, "frames") >= kJudged; }));
  stop(*listener);
  expect_repaired_and_well_formed("out/received.y4m");

  expect_success(run_rainfade({"report", scratch_ / "out", "-o", scratch_ / "page.html"}));
  EXPECT_GE(summary("frames"), kJudged);
  EXPECT_GT(summary("datagrams_repaired"), 10);
  EXPECT_EQ(summary("fps"), 30);
  EXPECT_THAT(contents(scratch_ / "out/summary.json"), HasSubstr("\"psnr_y\": null"));
}

TEST_P(Peers, GstreamerDecryptsOurSrtpByTheKeyOfOurDescription) {
  const std::string key = "0123456789abcdef0123456789abcdef0123456789abcdef0123456789ab";
  const Command settings = {"--scheme",          codec(),
                            "repair.parity=30%", "source.loop=true",
                            "source.frames=30",  "source.fps=30"};
  const std::string got = "got." + codec();
  const auto peer =
      gstreamer({"receive", port_of(channel_udp_), "0", codec(), scratch_ / got, key});
  expect_success(
      run(sender(settings + Command{"--encrypt", "--key-file", scratch_.write("key", key), "--sdp",
                                    scratch_ / "ours.sdp", "-o", scratch_ / "sender"})));
  EXPECT_TRUE(comes_to_hold([&] { return !contents(scratch_ / got).empty(); }) && fills(got, 30));
  EXPECT_EQ(stop(*peer).err, "ready\n") << "it warns of nothing";
  const std::string record = contents(scratch_ / "sender/sender.jsonl");
  for (const std::uint64_t picture : decoded_by_ffmpeg(scratch_, scratch_ / got))
    EXPECT_THAT(record, HasSubstr(std::to_string(picture)));

  const std::string session = contents(scratch_ / "ours.sdp");
  for (const char* part : {"RTP/SAVP ", "inline:ASNFZ4mrze8BI0VniavN7wEjRWeJq83vASNFZ4mr",
                           "a=rtcp-mux", "a=extmap:1 ", "level-id="})
    EXPECT_THAT(session, HasSubstr(part));
  EXPECT_EQ(std::filesystem::status(scratch_ / "ours.sdp").permissions() &
                std::filesystem::perms::others_read,
            std::filesystem::perms::none);
  EXPECT_EQ(read_session(session, "a").videos.at(0).parameter_sets.size(),
            GetParam() == Standard::kH264 ? 2 : 3);
}

TEST_P(Peers, FfmpegsOwnPacketsArePlayedExactlyFromAMatroskaFile) {
  film(GetParam(), 90, "bframes=3");
  const auto listener =
      started({program("rainfade-receiver"), "--listen", receiver_udp_, "--control", sender_tcp_,
               "--video", scratch_ / "got.y4m", "--sdp",
               scratch_.write("theirs.sdp",
                              ffmpeg({"-i", clip_, "-frames:v", "0", "-c", "copy", "-f", "rtp",
                                      "-rtpflags", "skip_rtcp",
                                      "rtp://127.0.0.1" + channel_udp_ + "?localaddr=127.0.0.1"})),
               "receiver.latency_ms=1000"});
  ffmpeg({"-re", "-i", clip_, "-c", "copy", "-f", "rtp", "-rtpflags", "skip_rtcp",
          "rtp://127.0.0.1" + receiver_udp_ + "?localaddr=127.0.0.1"});
  EXPECT_TRUE(comes_to_hold([&] { return statistic(sender_tcp_, "frames") >= 90; }));
  EXPECT_THAT(stop(*listener).err, HasSubstr("90 pictures played, 0 damaged"));
  EXPECT_EQ(decoded_by_ffmpeg(scratch_, scratch_ / "got.y4m"), expected_);
}

INSTANTIATE_TEST_SUITE_P(Of, Peers, testing::Values(Standard::kH264, Standard::kH265),
                         [](const auto& one) {
                           return std::string(wire::payload_format_of(one.param).syntax().sdp_name);
                         });

}  // namespace
}  // namespace rainfade::test
