// gRPC over a path that is slow beneath TCP, where the channel's own model of delay plays no part.
#include "tests/e2e/live_fixture.hpp"
#include "tests/support/slow_tcp.hpp"

namespace rainfade::test {
namespace {

class SlowPath : public Live, public testing::WithParamInterface<int> {};

TEST_P(SlowPath, CarriesTheBackChannelAndControl) {
  const SlowTcp path(Address::parse(sender_tcp_, "").port, std::chrono::milliseconds(GetParam()));
  const std::string slow = ":" + std::to_string(path.port());
  // Long enough for a ping and its answer to cross after the first picture.
  const int pictures = 30 + 30 * GetParam() / 1000;
  const auto sending = started({program("rainfade-sender"), "-i", clip_, "--to", receiver_udp_,
                                "--control", sender_tcp_, "--wait", "source.loop=true",
                                "source.frames=" + std::to_string(pictures)});
  const auto receiving = started({program("rainfade-receiver"), "--listen", receiver_udp_,
                                  "--feedback", slow, "-o", scratch_ / "out"});
  EXPECT_EQ(json_number(ctl(slow, {"stats"}).out, "damage_reports"), 0);
  sending->await("pictures sent");
  // The sender forgets a receiver after three seconds of silence, as between two connections.
  for (int sent = 0; sent < pictures - 25; sent = std::stoi(sending->await("sender: ")))
    EXPECT_EQ(statistic(sender_tcp_, "receivers"), 1) << sent;
  expect_success(sending->wait());
  const Finished received = receiving->wait();
  EXPECT_THAT(received.err,
              testing::HasSubstr(std::to_string(pictures) + " pictures played, 0 damaged"));
  EXPECT_THAT(received.err, testing::Not(testing::HasSubstr("TLS")));
}

INSTANTIATE_TEST_SUITE_P(MillisecondsEachWay, SlowPath, testing::Values(520, 5000));

}  // namespace
}  // namespace rainfade::test
