// feedback.rtcp between the two cores, each of which takes the other for a standard peer.
#include <gtest/gtest.h>

#include <deque>

#include "receiver/receiver.hpp"
#include "sender/sender.hpp"
#include "tests/support/coded_clip.hpp"
#include "tests/support/rig.hpp"

namespace rainfade::test {
namespace {

using namespace std::chrono_literals;

class RtcpPeers : public testing::Test {
 protected:
  static constexpr std::uint32_t kStream = 7;

  /// 20 ms each way.
  void play(int seconds, std::vector<std::string> assignments) {
    assignments.insert(assignments.end(),
                       {"feedback.rtcp=true", "receiver.latency_ms=300", "link.mtu=300"});
    const Settings settings = make_settings("auto", assignments);
    const Clip clip = changing_clip(30 * seconds, {96, 64});
    Sender sender(settings, clip.format, kStream, key_);
    sender.keep_from_packet_fec();
    Receiver receiver(settings, {}, {.id = 9, .key = key_, .has_back_channel = false});
    std::deque<std::pair<Time, Bytes>> forward;
    std::deque<std::pair<Time, Bytes>> back;
    for (Time now; now < Time{seconds * 1s + 1s}; now += 1ms) {
      if (sent_.size() < clip.pictures.size() && now >= sender.next_capture())
        sent_.push_back(sender.send(*clip.pictures[sent_.size()], now));
      for (; !back.empty() && back.front().first <= now; back.pop_front())
        sender.receive_rtcp(back.front().second, now);
      if (stranger_) sender.receive_rtcp(stranger_(), now);
      for (Bytes& datagram : sender.poll(now).datagrams) {
        bytes_ += std::ssize(datagram);
        if (!is_lost_(now)) forward.emplace_back(now + 20ms, std::move(datagram));
      }
      for (; !forward.empty() && forward.front().first <= now; forward.pop_front())
        receiver.receive(forward.front().second, now);
      Receiver::Output output = receiver.poll(now);
      for (Bytes& packet : output.rtcp) back.emplace_back(now + 20ms, std::move(packet));
      for (const ShownPicture& shown : output.confirmed)
        played_.push_back(shown.picture->fingerprint());
    }
    EXPECT_EQ(sender.counts().wire_bytes(), bytes_);
  }

  int exact() const {
    std::vector<std::uint64_t> wanted;
    for (const v1::SentPicture& sent : sent_) wanted.push_back(sent.fingerprint());
    return count_among(wanted, played_);
  }

  void lose(double share, Duration from, Duration until) {
    is_lost_ = [=, this](Time now) {
      return now > Time{from} && now < Time{until} && random_int(random_, 1, 1000) <= 1000 * share;
    };
  }

  RandomStream random_{1, "loss"};
  std::optional<wire::StreamKey> key_;
  std::function<bool(Time)> is_lost_ = [](Time) { return false; };
  std::function<Bytes()> stranger_;
  std::vector<v1::SentPicture> sent_;
  std::vector<std::uint64_t> played_;
  std::int64_t bytes_ = 0;
};

TEST_F(RtcpPeers, NacksRepairEveryLossUnderSrtpToo) {
  key_.emplace("a secret of some length", wire::StreamKey::Use::kSrtp);
  lose(0.05, 100ms, 3500ms);
  play(4, {"link.budget_kbps=300"});
  EXPECT_EQ(exact(), 120);
}

TEST_F(RtcpPeers, APliEndsDamageThatNothingRetransmits) {
  lose(1, 2000ms, 2050ms);
  play(4, {"link.budget_kbps=300", "repair.retransmit=false"});
  EXPECT_LT(exact(), 120);
  EXPECT_GT(exact(), 100);
}

TEST_F(RtcpPeers, AReceiverThatMissesTheStartAsksForAKeyframe) {
  lose(1, -1ms, 500ms);
  play(3, {"link.budget_kbps=300", "feedback.fallback_ms=0"});
  EXPECT_GT(exact(), 65);
}

TEST_F(RtcpPeers, ReportsOfHeavyLossLowerTheBitrate) {
  lose(0.4, 100ms, 10s);
  play(6, {"link.budget_kbps=600", "repair.retransmit=false"});
  double last_second = 0;
  for (const v1::SentPicture& sent : std::span(sent_).last(30)) last_second += sent.wire_bytes();
  EXPECT_LT(last_second / 125, 300);
}

TEST_F(RtcpPeers, AStrangerCannotExceedTheBudget) {
  stranger_ = [&] {
    wire::Rtcp greedy{.from = static_cast<std::uint32_t>(random_.next() % 100),
                      .wants_keyframe = true};
    for (int sequence = 0; sequence < 900; ++sequence) greedy.nacks.push_back(sequence);
    return wire::write_rtcp(greedy, kStream);
  };
  play(4, {"link.budget_kbps=300"});
  EXPECT_LT(static_cast<double>(bytes_) / 125 / 4, 300 * 1.01);
}

}  // namespace
}  // namespace rainfade::test
