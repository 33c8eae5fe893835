// Which path the sender gives each datagram to, and when it sends one again.
#include <gtest/gtest.h>

#include <map>

#include "common/wire/parity_datagram.hpp"
#include "common/wire/path_label.hpp"
#include "common/wire/rtp.hpp"
#include "receiver/receiver.hpp"
#include "sender/sender.hpp"
#include "tests/support/rig.hpp"

namespace rainfade::test {
namespace {

using namespace std::chrono_literals;

struct OnPath {
  int path;
  bool is_repeat;
  std::optional<wire::Header> video;
  std::optional<wire::ParityDatagram> fec;
};

/// Two paths of 20 ms with no bottleneck, which lose what `is_lost` says. Returns all that was
/// sent.
std::vector<OnPath> sent_on_two_paths(std::vector<std::string> keys,
                                      const std::function<bool(const OnPath&)>& is_lost) {
  keys.insert(keys.end(), {"path2.delay_ms=0", "receiver.latency_ms=300", "link.budget_kbps=500"});
  const Settings settings = make_settings("auto", keys);
  const Clip clip = long_clip(90);
  Sender sender(settings, clip.format, 1);
  Receiver receiver(settings, {});
  std::multimap<Time, std::function<void(Time)>> arrivals;
  std::vector<OnPath> sent;
  std::size_t pictures = 0;
  for (Time now; now < Time{3500ms}; now += 1ms) {
    while (!arrivals.empty() && arrivals.begin()->first <= now)
      arrivals.extract(arrivals.begin()).mapped()(now);
    if (sender.receivers() > 0 && pictures < clip.pictures.size() && now >= sender.next_capture())
      sender.send(*clip.pictures[pictures++], now);
    const Sender::Output output = sender.poll(now);
    for (const Bytes& bytes : output.datagrams) {
      const wire::PathLabel label = wire::read_clean_path_label(bytes).value();
      const ByteView inner = ByteView(bytes).first(bytes.size() - wire::kPathLabelBytes);
      const auto video = wire::read_own_rtp(inner);
      sent.push_back({label.path, label.is_repeat,
                      video ? std::optional(video->header) : std::nullopt,
                      wire::read_parity_datagram(inner)});
      if (!is_lost(sent.back()))
        arrivals.emplace(now + 20ms, [&receiver, bytes](Time at) { receiver.receive(bytes, at); });
    }
    for (const v1::SenderStatus& status : output.statuses)
      arrivals.emplace(now + 20ms, [&receiver, status](Time at) { receiver.receive(status, at); });
    for (const v1::Feedback& feedback : receiver.poll(now).feedback)
      arrivals.emplace(now + 20ms, [&sender, feedback](Time at) { sender.receive(feedback, at); });
  }
  return sent;
}

TEST(SenderPaths, ARetransmissionTakesTheOtherPath) {
  std::map<int, int> lost_on;  // by sequence number
  const auto sent = sent_on_two_paths({"repair.parity=0"}, [&](const OnPath& one) {
    return one.video && one.video->picture > 20 && one.video->picture < 85 &&
           one.video->sequence % 23 == 0 && lost_on.emplace(one.video->sequence, one.path).second;
  });
  ASSERT_GT(lost_on.size(), 4);
  for (const OnPath& one : sent) {
    if (!one.is_repeat) continue;
    const auto lost = lost_on.extract(one.video->sequence);
    EXPECT_TRUE(lost.empty() || lost.mapped() != one.path);
  }
  EXPECT_TRUE(lost_on.empty());
}

TEST(SenderPaths, FecTakesThePathThatHasLessOfItsPicture) {
  std::map<std::uint32_t, std::array<int, 2>> video;
  std::map<std::uint16_t, std::uint32_t> picture_of;
  const auto sent = sent_on_two_paths({"repair.parity=0.3", "repair.span=1", "link.mtu=500"},
                                      [](const OnPath&) { return false; });
  int judged = 0;
  for (const OnPath& one : sent) {
    if (one.video && picture_of.emplace(one.video->sequence, one.video->picture).second)
      ++video[one.video->picture].at(one.path);
  }
  for (const OnPath& one : sent) {
    if (!one.fec) continue;
    const std::uint32_t picture = picture_of.at(static_cast<std::uint16_t>(one.fec->parity.first));
    const std::array<int, 2> datagrams = video.at(picture);
    if (picture < 10 || datagrams[0] == datagrams[1]) continue;
    EXPECT_LT(datagrams.at(one.path), datagrams.at(1 - one.path)) << picture;
    ++judged;
  }
  EXPECT_GT(judged, 10);
}

TEST(SenderPaths, NothingIsSentTwiceWhileBothPathsDeliver) {
  for (const OnPath& one : sent_on_two_paths({}, [](const OnPath&) { return false; }))
    EXPECT_FALSE(one.is_repeat);
}

TEST(SerialWindow, TakesEachMessageOnceInAnyOrder) {
  SerialWindow window;
  std::vector<bool> taken;
  for (const std::uint64_t serial : {0, 0, 3, 1, 3, 2, 1, 5000, 4, 4999, 5000})
    taken.push_back(window.is_new(serial));
  EXPECT_EQ(taken,
            std::vector({true, true, true, true, false, true, false, true, false, true, false}));
}

}  // namespace
}  // namespace rainfade::test
