// `rainfade ctl`, and the gRPC services behind it.
#include "tests/e2e/live_fixture.hpp"

namespace rainfade::test {
namespace {

using namespace std::string_literals;
using testing::HasSubstr;

class Control : public Live {
 protected:
  /// A gRPC call by curl, which knows nothing of our code. Returns the reply's bytes.
  std::string call(const std::string& address, const std::string& method,
                   const std::string& request) const {
    const std::string body = "\0\0\0\0"s + static_cast<char>(request.size()) + request;
    return run({"curl", "--silent", "--noproxy", "*", "--http2-prior-knowledge", "-H",
                "content-type: application/grpc", "-H", "te: trailers", "--data-binary",
                "@" + scratch_.write("request", body), "http://127.0.0.1" + address + "/" + method})
        .out;
  }
};

TEST_F(Control, EachProgramServesHealthReflectionAndStatistics) {
  const std::string receiver_tcp = TakenPorts().tcp_address();
  const auto source = started(sender({"source.loop=true"}));
  const auto link = started(channel());
  const auto listener = started(receiver({"--control", receiver_tcp}));
  listener->await("pictures played");
  for (const std::string& address : {sender_tcp_, channel_tcp_, receiver_tcp}) {
    EXPECT_EQ(call(address, "grpc.health.v1.Health/Check", ""),
              "\0\0\0\0\x02\x08\x01"s);  // SERVING
    const std::string list_services = "\x3a\x00"s;
    EXPECT_THAT(call(address, "grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo",
                     list_services),
                HasSubstr("rainfade.v1.Control"));
  }
  EXPECT_EQ(statistic(sender_tcp_, "receivers"), 1);
  EXPECT_GT(statistic(channel_tcp_, "datagrams_sent"), 0);
  EXPECT_GT(statistic(receiver_tcp, "frames"), 0);
  expect_failure(ctl(receiver_tcp, {"set", "receiver.conceal=copy"}), 2, "cannot change");
}

TEST_F(Control, AnInvalidChangeChangesNothingAndNoneNamesAFile) {
  const auto link = started(channel({"channel.loss=1%"}));
  const std::string before = ctl(channel_tcp_, {"stats"}).out;
  const std::string trace = scratch_.write("a.up", "1\n");
  expect_failure(ctl(channel_tcp_, {"set", "channel.delay_ms=9", "channel.loss=200%"}), 2,
                 "channel.loss cannot be");
  expect_failure(ctl(channel_tcp_, {"set", "channel.delay_ms=9", "channel.trace=" + trace}), 2,
                 "names a file");
  expect_failure(ctl(channel_tcp_, {"set", "codec.quant=9"}), 2, "another program");
  expect_failure(ctl(channel_tcp_, {"set"}), 2, "KEY=VALUE");
  EXPECT_EQ(ctl(channel_tcp_, {"stats"}).out, before);

  EXPECT_THAT(ctl(channel_tcp_, {"set", "channel.loss=0.1", "channel.queue_ms=5"}).err,
              HasSubstr("queue_ms has an effect only"));
  EXPECT_THAT(ctl(channel_tcp_, {"stats"}).out, HasSubstr(R"("channel.loss": "0.1")"));
  expect_failure(ctl(sender_tcp_, {"stats"}), 1, "no rainfade program answers");
}

TEST_F(Control, AStreamThatOtherPlayersTakeStaysStandardRtp) {
  const auto source =
      started(sender({"--scheme", "h264", "--sdp", scratch_ / "a.sdp", "source.loop=true"}));
  expect_failure(ctl(sender_tcp_, {"set", "fec.code=conv"}), 2, "--sdp");
  expect_success(ctl(sender_tcp_, {"set", "codec.quant=20"}));
}

TEST_F(Control, ChangesToARunShowInItsResultsAndItsSettingsRepeatThem) {
  Process process(command(
      "run", {"source.loop=true", "--control", channel_tcp_, "--sender-control", sender_tcp_}));
  process.await("pictures played");
  expect_success(ctl(channel_tcp_, {"set", "channel.loss=50%"}));
  expect_success(ctl(sender_tcp_, {"set", "codec.quant=25", "fec.rate=1/2"}));
  process.await_fresh("pictures played");
  process.await("pictures played");
  stop(process);

  auto frames = read_csv(scratch_ / "out/frames.csv");
  EXPECT_EQ(frames["quant"].front(), 10);
  EXPECT_EQ(frames["quant"].back(), 25);
  EXPECT_GT(frames["wire_bytes"].back(), 2 * frames["video_bytes"].back());
  EXPECT_GT(summary("datagrams_lost"), 0);

  expect_success(
      run_rainfade({"sim", "--config", scratch_ / "out/settings.toml", "-o", scratch_ / "again",
                    "source.frames=" + std::to_string(frames["quant"].size())}));
  EXPECT_EQ(read_csv(scratch_ / "again/frames.csv")["quant"].back(), 25);
  EXPECT_GT(summary("datagrams_lost", "again"), 0);
}

}  // namespace
}  // namespace rainfade::test
