// A receiver plays what the release's sender sent.
#include <gtest/gtest.h>

#include "receiver/receiver.hpp"
#include "tests/release/released.hpp"
#include "tests/support/pcap.hpp"

namespace rainfade::test {
namespace {

/// The pictures shown by a receiver that has no settings and no back channel.
std::vector<SharedPicture> play(const std::vector<CapturedDatagram>& datagrams) {
  Time now = datagrams.front().at;
  const Time give_up = datagrams.back().at + std::chrono::seconds(5);
  Receiver receiver(Settings(), now);
  std::vector<SharedPicture> pictures;
  for (auto next = datagrams.begin(); !receiver.finished() && now < give_up;) {
    for (; next != datagrams.end() && next->at <= now; ++next) receiver.receive(next->payload, now);
    for (const ShownPicture& shown : receiver.poll(now).confirmed)
      pictures.push_back(shown.picture);
    const Time arrival = next != datagrams.end() ? next->at : give_up;
    now = std::max(now, std::min(arrival, receiver.next_wakeup()));
  }
  return pictures;
}

class ReleasedWire : public testing::TestWithParam<std::string> {};

TEST_P(ReleasedWire, PlaysAsItDid) {
  const std::string video = released("wire/" + GetParam());
  const Clip expected = read_clip(ReadOptions::whole(video, std::nullopt));
  const std::vector<SharedPicture> played =
      play(captured_to(video.substr(0, video.rfind('.')) + ".pcap", kCapturedReceiverPort));
  ASSERT_EQ(played.size(), expected.pictures.size());
  for (std::size_t index = 0; index < played.size(); ++index)
    EXPECT_EQ(played[index]->fingerprint(), expected.pictures[index]->fingerprint()) << index;
}

INSTANTIATE_TEST_SUITE_P(Release, ReleasedWire,
                         testing::Values("ecc-ifr.y4m", "erec.y4m", "h264.y4m", "raw-rs.nut",
                                         "resync.y4m"));

}  // namespace
}  // namespace rainfade::test
