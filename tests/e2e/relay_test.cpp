// rainfade-channel alone, between other programs.
#include <fmt/core.h>

#include <list>

#include "common/base/text.hpp"
#include "tests/e2e/relay_fixture.hpp"

namespace rainfade::test {
namespace {

using namespace std::chrono_literals;
using testing::HasSubstr;

TEST_F(Relaying, RepliesReachTheClientThatAskedWhateverTheirSize) {
  target_.echoes = true;
  const auto link = relay(target_.address(), {"channel.delay_ms=5", "reverse.duplicate=100%"});
  Host first(loop_);
  Host second(loop_);
  for (const std::size_t size : {0, 1, 1200, 1200, 65'507}) {
    first.received.clear();
    second.received.clear();
    first.send(Bytes(size, 1), channel_udp_);
    second.send(Bytes(9, 2), channel_udp_);
    await([&] { return first.received.size() + second.received.size() == 4; });
    EXPECT_TRUE(first.received == std::vector(2, Bytes(size, 1))) << size;
    EXPECT_EQ(second.received, std::vector(2, Bytes(9, 2)));
  }
}

TEST_F(Relaying, CrossesBetweenIpv4AndIpv6) {
  std::optional<Host> server;
  try {
    server.emplace(loop_, "[::1]:0");
  } catch (const std::runtime_error&) {
    GTEST_SKIP() << "this host has no IPv6";
  }
  server->echoes = true;
  const auto link = relay("[::1]" + server->address());
  target_.send(Bytes{7}, channel_udp_);
  await([&] { return !target_.received.empty(); });
  EXPECT_EQ(target_.received[0], Bytes{7});
}

TEST_F(Relaying, ALoopIsRefused) {
  for (const std::string host : {"", "localhost"}) {
    expect_failure(
        run({program("rainfade-channel"), "--listen", channel_udp_, "--to", host + channel_udp_}),
        2, "for ever");
  }
}

TEST_F(Relaying, TheTableOfClientsIsBounded) {
  const auto link = relay(target_.address());
  std::list<Host> clients;
  for (std::size_t i = 0; i < 260; ++i) {
    clients.emplace_back(loop_).send(Bytes{1}, channel_udp_);
    await([&] { return target_.received.size() > std::min<std::size_t>(i, 255); });
  }
  clients.front().send(Bytes{2}, channel_udp_);
  await([&] { return target_.received.back() == Bytes{2}; });
  EXPECT_EQ(statistic(channel_tcp_, "datagrams_dropped_by_host"), 4);
  EXPECT_THAT(stop(*link).err, HasSubstr("256 clients"));
}

TEST_F(Relaying, WhatTheKernelDropsIsCountedApartAndDrawsAWarning) {
  const auto link = relay(target_.address(), {"channel.loss=100%"});
  constexpr int kSent = 30'000;
  link->signal(SIGSTOP);
  for (int i = 0; i < kSent; ++i) target_.send(Bytes(1200), channel_udp_);
  link->signal(SIGCONT);
  link->await("counted apart");
  const std::string stats = ctl(channel_tcp_, {"stats"}).out;
  EXPECT_GT(json_number(stats, "datagrams_dropped_by_host"), 0);
  EXPECT_EQ(json_number(stats, "datagrams_lost"), json_number(stats, "datagrams_sent"));
  EXPECT_EQ(json_number(stats, "datagrams_lost") + json_number(stats, "datagrams_dropped_by_host"),
            kSent);
}

TEST_F(Relaying, SavedLossesReplayExactly) {
  const std::string pattern = scratch_ / "losses.txt";
  std::vector<std::vector<Bytes>> survivors;
  for (const Command& settings : {Command{"channel.loss=30%", "--save-losses", pattern},
                                  Command{"channel.loss_pattern=" + pattern}}) {
    const auto link = relay(target_.address(), settings);
    for (std::uint8_t i = 0; i < 120; ++i) target_.send(Bytes{i}, channel_udp_);
    stop(*link);
    loop_.wait(clock_now());
    survivors.push_back(std::exchange(target_.received, {}));
  }
  EXPECT_EQ(survivors[0], survivors[1]);
  EXPECT_NEAR(survivors[0].size(), 84, 20);
}

TEST_F(Relaying, WiresharkReadsBothSidesOfACaptureAsRtp) {
  if (!is_installed("tshark")) GTEST_SKIP() << "tshark is not installed";
  for (const std::string mode : {"run", "sim"}) {
    const std::string pcap = scratch_ / (mode + "/link.pcap");
    expect_success(run(command(mode, {"--pcap", pcap, "channel.loss=20%"}, mode)));
    const std::string lines =
        run({"tshark", "-n", "-r", pcap, "-o", "ip.check_checksum:true", "-o",
             "udp.check_checksum:true", "-Y",
             "rtp.p_type == 96 && ip.checksum.status == 1 && udp.checksum.status == 1", "-T",
             "fields", "-e", "udp.dstport"})
            .out;
    const auto ports = split(trim(lines), '\n');
    const auto into_channel = std::ranges::count(ports, ports.front());
    EXPECT_EQ(into_channel, summary("datagrams_sent", mode));
    EXPECT_EQ(std::ssize(ports) - into_channel,
              summary("datagrams_sent", mode) - summary("datagrams_lost", mode));
  }
}

TEST_F(Relaying, AnSrtStreamArrivesWholeThroughFivePercentLoss) {
  if (!is_installed("srt-live-transmit")) GTEST_SKIP() << "srt-live-transmit is not installed";
  const std::string video = ffmpeg({"-i", clip_, "-c:v", "mpeg2video", "-q:v", "1", "-g", "1",
                                    "-vf", "scale=1280:720", "-f", "mpegts", "-"});
  const std::string entrance = TakenPorts().udp_address();
  Process listener({"srt-live-transmit",
                    "srt://127.0.0.1" + receiver_udp_ + "?mode=listener&latency=2000",
                    "udp://127.0.0.1" + target_.address()});
  const auto link =
      relay(receiver_udp_, {"channel.loss=5%", "reverse.loss=5%", "channel.delay_ms=20"});
  Process caller({"srt-live-transmit", "udp://127.0.0.1" + entrance,
                  "srt://127.0.0.1" + channel_udp_ + "?latency=2000"});
  caller.await("SRT target connected");

  // The stream goes round until all of it is there, since SRT finds a loss only by what follows it.
  constexpr std::size_t kChunk = 1316;
  std::vector<Bytes> sent;
  for (std::size_t at = 0; at + kChunk <= video.size(); at += kChunk)
    sent.emplace_back(&video[at], &video[at + kChunk]);
  ASSERT_GT(sent.size(), 300U);
  for (std::size_t next = 0; target_.received.size() < sent.size() && next < 20'000; ++next) {
    target_.send(sent[next % sent.size()], entrance);
    for (const Time due = clock_now() + 3ms; clock_now() < due;) loop_.wait(due);
  }
  target_.received.resize(sent.size());
  EXPECT_TRUE(target_.received == sent);
  const double lost = statistic(channel_tcp_, "datagrams_lost");
  fmt::print("{} datagrams arrived whole, while the channel lost {} of {}\n", sent.size(), lost,
             statistic(channel_tcp_, "datagrams_sent"));
  EXPECT_GT(lost, 15);
}

TEST_F(Relaying, FfmpegsRtpCrosses) {
  const std::string stream = scratch_ / "clip.263";
  ffmpeg({"-stream_loop", "2", "-i", clip_, "-c:v", "h263p", "-q:v", "2", "-f", "h263", stream});
  const std::string session =
      fmt::format("v=0\nc=IN IP4 127.0.0.1\nm=video {} RTP/AVP 96\na=rtpmap:96 H263-2000/90000\n",
                  receiver_udp_.substr(1));
  const Command checksums = {"-frames:v", "30", "-vsync", "passthrough", "-f", "md5", "-"};
  Process player(Command{"ffmpeg", "-nostdin", "-v", "verbose", "-protocol_whitelist",
                         "file,udp,rtp", "-localaddr", "127.0.0.1", "-analyzeduration", "1",
                         "-threads", "1", "-i", scratch_.write("a.sdp", session)} +
                 checksums);
  player.await("jitter buffer");
  const auto link = relay(receiver_udp_, {"channel.delay_ms=30", "channel.jitter_ms=10"});
  ffmpeg({"-re", "-f", "h263", "-i", stream, "-c", "copy", "-f", "rtp", "-rtpflags", "skip_rtcp",
          "rtp://127.0.0.1" + channel_udp_ + "?localaddr=127.0.0.1"});
  EXPECT_EQ(player.wait().out, ffmpeg(Command{"-f", "h263", "-i", stream} + checksums));
}

}  // namespace
}  // namespace rainfade::test
