// A sender behind the kernel's own NAT, and a multicast group, between network namespaces.
#include "tests/e2e/namespaces.hpp"

namespace rainfade::test {
namespace {

using namespace std::chrono_literals;

/// vehicle (10.0.0.2) - (10.0.0.1) carrier (192.0.2.1, 192.0.2.2) - (192.0.2.9) base
class BehindNat : public InNamespaces {
 protected:
  void SetUp() override {
    if (!is_installed("nft") || !is_installed("conntrack") ||
        run({"unshare", "--net", "nft",
             "add table ip a; add chain ip a b { type nat hook postrouting priority 100; }"})
                .status != 0)
      GTEST_SKIP() << "this needs root, nftables with NAT, and conntrack";
    for (const char* host : {"vehicle", "carrier", "base"}) add_host(host);
    for (const std::string end : {"vehicle", "base"}) {
      must("carrier",
           fmt::format("ip link add {} up type veth peer name eth0 netns {}", end, name_of(end)));
      must(end, "ip link set eth0 up");
    }
    must("vehicle", "ip address add 10.0.0.2/24 dev eth0 && ip route add default via 10.0.0.1");
    must("base", "ip address add 192.0.2.9/24 dev eth0");
    must("carrier",
         "ip address add 10.0.0.1/24 dev vehicle && ip address add 192.0.2.1/32 dev base && ip "
         "route add 192.0.2.0/24 dev base && "
         "echo 1 >/proc/sys/net/ipv4/ip_forward && nft 'add table ip nat; "
         "add chain ip nat out { type nat hook postrouting priority 100; }; add rule ip nat out "
         "oif base snat to 192.0.2.1 random'");
  }
};

TEST_F(BehindNat, AutoIsExactAgainWithinTwoSecondsOfANewAddress) {
  clip_ = scratch_.write("long.y4m", long_clip(60));
  const auto listener = started(on(
      "base", {program("rainfade-receiver"), "--listen", "0.0.0.0:5004", "--accept", "0.0.0.0:6001",
               "--control", ":6002", "-o", scratch_ / "all/out", "receiver.latency_ms=300"}));
  // With no keyframes to fall back on, only feedback can end the damage.
  const auto source = started(on(
      "vehicle", {program("rainfade-sender"), "-i", clip_, "--to", "192.0.2.9:5004", "--dial",
                  "192.0.2.9:6001", "--control", ":6000", "--wait", "-o", scratch_ / "all/sender",
                  "--scheme", "auto", "source.loop=true", "feedback.fallback_ms=0"}));
  ASSERT_TRUE(comes_to_hold([&] { return played() > 30; }));
  must("carrier",
       "echo 0 >/proc/sys/net/ipv4/ip_forward && ip address add 192.0.2.2/32 dev base && ip "
       "address del 192.0.2.1/32 dev base && "
       "nft 'flush chain ip nat out; add rule ip nat out oif base snat to 192.0.2.2 random' && "
       "conntrack -F && "
       "sleep 0.5 && echo 1 >/proc/sys/net/ipv4/ip_forward");
  const Time changed = clock_now();
  const double then = played();
  ASSERT_TRUE(comes_to_hold([&] { return played() > then + 120; }));
  stop(*source);
  expect_success(listener->wait());

  const Duration to_recover = last_damaged(changed) - changed;
  fmt::print("exact again {:.0f} ms after the change\n", to_milliseconds(to_recover));
  EXPECT_GT(summary("frames_damaged", "all/out"), 0);
  EXPECT_LT(to_recover, 2s);
}

TEST_F(BehindNat, TwoReceiversJoinAMulticastGroup) {
  must("vehicle", "ip route add 224.0.0.0/4 dev eth0");
  must("carrier", "ip route add 224.0.0.0/4 dev vehicle");
  std::vector<std::unique_ptr<Process>> listeners;
  for (const char* name : {"one.y4m", "two.y4m"})
    listeners.push_back(
        started(on("carrier", {program("rainfade-receiver"), "--listen", "239.1.2.3:5004",
                               "--video", scratch_ / name, "receiver.latency_ms=1500"})));
  expect_success(run(on("vehicle", {program("rainfade-sender"), "-i", clip_, "--to",
                                    "239.1.2.3:5004", "--scheme", "h264"})));
  for (const auto& listener : listeners)
    EXPECT_THAT(listener->wait().err, testing::HasSubstr("20 pictures played, 0 damaged"));
}

}  // namespace
}  // namespace rainfade::test
