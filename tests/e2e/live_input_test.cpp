// Inputs that come over a network: RTSP, a session description, and TCP that stalls or breaks.
#include "tests/e2e/peer_fixture.hpp"

namespace rainfade::test {
namespace {

using testing::HasSubstr;
using wire::Standard;

class LiveInput : public WithPeers {
 protected:
  Command send_from(const std::string& input, const Command& more) const {
    return Command{program("rainfade-sender"),
                   "-i",
                   input,
                   "--to",
                   receiver_udp_,
                   "--control",
                   sender_tcp_} +
           more;
  }

  std::unique_ptr<Process> listen() const {
    return started({program("rainfade-receiver"), "--listen", receiver_udp_, "--feedback",
                    sender_tcp_, "--force", "--video", scratch_ / "got.y4m",
                    "receiver.latency_ms=1500"});
  }

  std::string rtsp_url() const { return "rtsp://127.0.0.1" + channel_tcp_ + "/camera"; }
};

TEST_F(LiveInput, AnRtspCameraIsPassedThroughOverUdpAndTcp) {
  for (const auto& [standard, codec, transport] :
       {std::tuple{Standard::kH265, "h265", "tcp"}, {Standard::kH264, "h264", "udp"}}) {
    film(standard, 75, standard == Standard::kH264 ? "bframes=2" : "bframes=0");
    const auto camera = gstreamer({"serve", port_of(channel_tcp_), codec, clip_});
    const auto listener = listen();
    expect_success(
        run(send_from(rtsp_url(), {"--scheme", "copy", "source.frames=60",
                                   std::string("source.options=rtsp_transport=") + transport})));
    expect_success(listener->wait());
    EXPECT_EQ(exact_in("got.y4m"), 60) << codec;
  }
}

TEST_F(LiveInput, ACameraThatIsRestartedIsDialledAgain) {
  film(Standard::kH264, 600);
  for (const char* scheme : {"copy", "h264"}) {
    auto camera = gstreamer({"serve", port_of(channel_tcp_), "h264", clip_});
    const auto source =
        started(send_from(rtsp_url(), {"--scheme", scheme, "source.options=rtsp_transport=tcp"}));
    stop(*camera);
    source->await("has broken off");
    const double before = statistic(sender_tcp_, "frames");
    camera = gstreamer({"serve", port_of(channel_tcp_), "h264", clip_});
    source->await("is back");
    EXPECT_TRUE(comes_to_hold([&] { return statistic(sender_tcp_, "frames") > before + 10; }))
        << scheme;
    stop(*source);
  }
}

TEST_F(LiveInput, AStallIsReportedAndAnUnknownOptionIsNamed) {
  film(Standard::kH264, 600);
  const auto camera = gstreamer({"serve", port_of(channel_tcp_), "h264", clip_});
  Process source(send_from(
      rtsp_url(),
      {"--scheme", "h264", "source.options=rtsp_transport=tcp:no_such=1", "source.reconnect_s=0"}));
  source.await("source.options has no_such");
  source.await("sending to");
  camera->signal(SIGSTOP);
  source.await("has stalled");
  stop(source);
  camera->signal(SIGCONT);
}

TEST_F(LiveInput, ASilentTcpPeerIsReported) {
  Process server(
      {"socat", "-d", "-d", "TCP4-LISTEN:" + port_of(channel_tcp_) + ",bind=127.0.0.1", "STDIN"});
  server.await("listening on");
  Process source(send_from("tcp://127.0.0.1" + channel_tcp_, {"--scheme", "h264"}));
  EXPECT_THAT(source.await("has stalled"), HasSubstr("no picture has come"));
}

TEST_F(LiveInput, ASessionDescriptionStandsForItsRtp) {
  film(Standard::kH264, 30);
  const Command camera = {
      program("rainfade-sender"), "-i", clip_, "--to", channel_udp_, "--scheme", "copy",
      "source.loop=true"};
  const std::string session = scratch_ / "camera.sdp";
  const auto filming = started(camera + Command{"--sdp", session, "--control", channel_tcp_});
  EXPECT_TRUE(comes_to_hold([&] { return statistic(channel_tcp_, "frames") > 0; }));
  const auto listener = listen();
  expect_success(run(send_from(
      session, {"--scheme", "copy", "source.frames=30", "source.options=localaddr=127.0.0.1"})));
  expect_success(listener->wait());
  EXPECT_EQ(exact_in("got.y4m"), 30);
}

}  // namespace
}  // namespace rainfade::test
