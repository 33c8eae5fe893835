// The token, TLS and the stream's key, between real programs.
#include "tests/e2e/live_fixture.hpp"

namespace rainfade::test {
namespace {

using testing::HasSubstr;

class Guarded : public Live {
 protected:
  /// A certificate for loopback that signs itself, and the options that serve it.
  Command certificate(const std::string& name) const {
    expect_success(run(Command{"openssl", "req", "-x509", "-nodes", "-subj", "/CN=" + name} +
                       Command{"-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256"} +
                       Command{"-addext", "subjectAltName=IP:127.0.0.1"} +
                       Command{"-out", scratch_ / name, "-keyout", scratch_ / (name + ".key")}));
    return {"--tls-cert", scratch_ / name, "--tls-key", scratch_ / (name + ".key")};
  }

  Command token_ = {"--token-file", scratch_.write("token", "0123456789abcdef\r\n")};
  Command wrong_ = {"--token-file", scratch_.write("wrong", "0123456789abcdeg")};
};

TEST_F(Guarded, AWrongTokenGetsNeitherControlNorTheBackChannel) {
  const auto source = started(sender(token_ + Command{"source.loop=true"}));
  for (const Command& given : {Command{}, wrong_}) {
    expect_failure(ctl(sender_tcp_, given + Command{"stats"}), 2, "token is wrong or missing");
    expect_failure(ctl(sender_tcp_, given + Command{"set", "codec.quant=3"}), 2, "token");
  }
  const auto link = started(channel(wrong_));
  EXPECT_THAT(link->await("there is no back channel"), HasSubstr("token"));
  const Finished stats = run(
      {"env", "RAINFADE_TOKEN=0123456789abcdef", program("rainfade"), "ctl", sender_tcp_, "stats"});
  EXPECT_THAT(stats.out, HasSubstr(R"("codec.quant": "10")"));
  expect_failure(run(sender({"--token-file", scratch_.write("short", "secret")})), 2, "16 to 256");
}

TEST_F(Guarded, AStreamRunsUnderTlsTheTokenAndAKeyAndItsBytesAddUp) {
  const Command serve = certificate("ours") + token_;
  const Command trust = {"--tls-ca", scratch_ / "ours"};
  const Command key = {"--key-file", scratch_.write("key", "a-key-of-twenty-bytes")};
  const auto listener = started(receiver(
      trust + token_ + key + Command{"-o", scratch_ / "all/out", "receiver.latency_ms=500"}));
  const auto link =
      started(channel(serve + trust + Command{"-o", scratch_ / "all/channel", "channel.ber=5e-4"}));
  certificate("theirs");
  expect_failure(ctl(channel_tcp_, token_ + Command{"stats"}), 1, "--tls-ca");
  expect_failure(ctl(channel_tcp_, token_ + Command{"--tls-ca", scratch_ / "theirs", "stats"}), 1,
                 "--tls-ca");

  expect_success(
      run(sender(serve + key + Command{"--wait", "-o", scratch_ / "all/sender", "fec.rate=1/2"})));
  expect_success(listener->wait());
  const double carried =
      json_number(ctl(channel_tcp_, trust + token_ + Command{"stats"}).out, "wire_bytes");
  stop(*link);
  expect_success(run_rainfade({"report", "-q", scratch_ / "all", "-o", scratch_ / "page.html"}));
  EXPECT_EQ(summary("frames_damaged", "all/out"), 0);
  EXPECT_EQ(summary("wire_bytes", "all/out"), carried);
}

TEST_F(Guarded, ASenderDialsUnderTlsAndTheTokenAndItsEncryptedBytesAddUp) {
  const Command key = {"--encrypt", "--key-file", scratch_.write("key", "a-key-of-twenty-bytes")};
  const auto listener =
      started(Command{program("rainfade-receiver"), "--listen", receiver_udp_, "--accept",
                      sender_tcp_, "-o", scratch_ / "all/out", "receiver.latency_ms=1500"} +
              certificate("ours") + token_ + key);
  const auto link = started({program("rainfade-channel"), "--listen", channel_udp_, "--to",
                             receiver_udp_, "--control", channel_tcp_, "channel.loss=10%"});
  const Command dial = Command{program("rainfade-sender"),
                               "-i",
                               clip_,
                               "--to",
                               channel_udp_,
                               "--dial",
                               sender_tcp_,
                               "--wait",
                               "--tls-ca",
                               scratch_ / "ours",
                               "--scheme",
                               "auto",
                               "link.budget_kbps=400"} +
                       key;
  Process stranger(dial + wrong_);
  EXPECT_THAT(stranger.await("there is no back channel"), HasSubstr("token"));
  stop(stranger);

  expect_success(run(dial + token_ + Command{"-o", scratch_ / "all/sender"}));
  expect_success(listener->wait());
  expect_success(run_rainfade({"report", "-q", scratch_ / "all", "-o", scratch_ / "page.html"}));
  EXPECT_EQ(summary("frames_damaged", "all/out"), 0);
  EXPECT_GT(summary("datagrams_repaired", "all/out"), 0);
  EXPECT_EQ(summary("wire_bytes", "all/out"), statistic(channel_tcp_, "wire_bytes"));
}

TEST_F(Guarded, ADialFromOneAddressStillChecksTheReceiversName) {
  const auto listener = started(Command{program("rainfade-receiver"), "--listen", receiver_udp_,
                                        "--accept", "0.0.0.0" + sender_tcp_} +
                                certificate("ours") + token_);
  const auto dialling = [&](const std::string& host) {
    return Command{program("rainfade-sender"),
                   "-i",
                   clip_,
                   "--path",
                   receiver_udp_ + ",from=127.0.0.3",
                   "--dial",
                   host + sender_tcp_,
                   "--wait",
                   "--tls-ca",
                   scratch_ / "ours"} +
           token_;
  };
  Process misled(dialling("127.0.0.2"));
  EXPECT_THAT(misled.await("there is no back channel"), HasSubstr("TLS failed"));
  stop(misled);
  expect_success(run(dialling("127.0.0.1")));
  EXPECT_THAT(listener->wait().err, HasSubstr("20 pictures played"));
}

TEST_F(Guarded, EncryptionNeedsAKeyAndStandardRtpAtBothEnds) {
  const Command key = {"--key-file", scratch_.write("key", "a-key-of-twenty-bytes")};
  expect_failure(run(sender({"--encrypt", "--scheme", "h264"})), 2, "needs the stream's key");
  expect_failure(run(sender(key + Command{"--encrypt"})), 2, "standard RTP");
  expect_failure(run(sender(key + Command{"--scheme", "h264", "feedback.rtcp=true"})), 2,
                 "add --encrypt");
  const auto listener = started({program("rainfade-receiver"), "--listen", channel_udp_});
  const auto source =
      started(sender(key + Command{"--encrypt", "--scheme", "h264", "source.loop=true"}));
  EXPECT_THAT(listener->await("none can be read"), HasSubstr("--encrypt"));
}

}  // namespace
}  // namespace rainfade::test
