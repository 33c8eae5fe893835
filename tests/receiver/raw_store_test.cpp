// An uncompressed stream on a host that is slow, and under datagrams that make no sense.
#include <gtest/gtest.h>

#include <deque>

#include "receiver/receiver.hpp"
#include "sender/sender.hpp"
#include "tests/support/rig.hpp"

namespace rainfade::test {
namespace {

using namespace std::chrono_literals;

class RawStream : public testing::Test {
 protected:
  /// The datagrams of the next picture.
  std::vector<Bytes> send(const Picture& picture) {
    sender_.send(picture, now_);
    std::vector<Bytes> datagrams;
    while (const auto due = sender_.next_wakeup())
      std::ranges::move(sender_.poll(*due).datagrams, std::back_inserter(datagrams));
    return datagrams;
  }

  Clip clip_ = moving_rgb_clip(1, {64, 48});
  Settings settings_ = make_settings("raw-guided", {"receiver.latency_ms=50"});
  Time now_;
  Sender sender_{settings_, clip_.format, 7};
};

TEST_F(RawStream, APictureThatIsStillBeingDecodedWaitsAndIsCountedLate) {
  std::deque<std::function<void()>> jobs;
  const Background held_back = [&](std::function<void()> job) { jobs.push_back(std::move(job)); };
  Receiver receiver(settings_, now_, {.threads = {for_each_in_turn, held_back}});
  for (const Bytes& datagram : send(*clip_.pictures[0])) receiver.receive(datagram, now_);
  EXPECT_FALSE(receiver.poll(now_).shown);
  EXPECT_FALSE(receiver.poll(now_ + 50ms).shown);
  EXPECT_GT(receiver.next_wakeup(), now_ + 50ms);

  for (; !jobs.empty(); jobs.pop_front()) jobs.front()();
  const ShownPicture shown = receiver.poll(now_ + 120ms).shown.value();
  for (; !jobs.empty(); jobs.pop_front()) jobs.front()();
  EXPECT_EQ(shown.picture->fingerprint(), clip_.pictures[0]->fingerprint());
  EXPECT_NEAR(shown.record.late_us(), 70'000, 20);
  EXPECT_EQ(receiver.counts().frames_late(), 1);
}

TEST_F(RawStream, ALiveReceiverSleepsWhileAnotherThreadDecodesAnOverduePicture) {
  std::deque<std::function<void()>> jobs;
  const Background held_back = [&](std::function<void()> job) { jobs.push_back(std::move(job)); };
  const Time overdue = now_ + 60ms;
  Receiver receiver(settings_, now_,
                    {.threads = {for_each_in_turn, held_back}, .clock = [&] { return overdue; }});
  for (const Bytes& datagram : send(*clip_.pictures[0])) receiver.receive(datagram, now_);
  EXPECT_FALSE(receiver.poll(overdue).shown);
  EXPECT_GT(receiver.next_wakeup(), overdue);
  for (; !jobs.empty(); jobs.pop_front()) jobs.front()();
}

TEST_F(RawStream, TheTimeTakenToReadyAPictureCountsTowardsItsLateness) {
  Receiver receiver(settings_, now_, {.clock = [this] { return now_ + 120ms; }});
  for (const Bytes& datagram : send(*clip_.pictures[0])) receiver.receive(datagram, now_);
  EXPECT_FALSE(receiver.poll(now_).shown);

  const v1::PlayedPicture played = receiver.poll(now_ + 51ms).shown.value().record;
  EXPECT_EQ(Time{Duration{played.played_us()}}, now_ + 120ms);
  EXPECT_NEAR(played.late_us(), 70'000, 20);
  EXPECT_EQ(receiver.counts().frames_late(), 1);
}

TEST_F(RawStream, ForgedDatagramsDoNotStopTheGoodOnesThatFollow) {
  RandomStream random(1, "forged");
  Receiver receiver(settings_, now_);
  std::vector<ShownPicture> played;
  for (int picture = 0; picture < 12; ++picture) {
    for (const Bytes& datagram : send(*clip_.pictures[0])) {
      if (picture > 0 && picture < 8) {
        wire::Header header = wire::read_datagram(datagram).value().header;
        header.fragment = random_int(random, 0, random.chance(0.5) ? 230 : 65'535);
        header.last_fragment = random.chance(0.5);
        Bytes forged = fec::seal(wire::write_header(header, random.chance(0.2)));
        append(forged, random_bytes(random_int(random, 0, 90), random));
        receiver.receive(forged, now_);
      }
      receiver.receive(datagram, now_);
    }
    for (const Time end = now_ + 100ms; now_ < end; now_ += 10ms)
      std::ranges::move(receiver.poll(now_).confirmed, std::back_inserter(played));
  }
  ASSERT_EQ(played.size(), 12);
  EXPECT_EQ(played.back().picture->fingerprint(), clip_.pictures[0]->fingerprint());
}

}  // namespace
}  // namespace rainfade::test
