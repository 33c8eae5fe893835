// Which stream the receiver follows.
#include <gtest/gtest.h>

#include "receiver/receiver.hpp"
#include "sender/sender.hpp"
#include "tests/support/rig.hpp"

namespace rainfade::test {
namespace {

using namespace std::chrono_literals;

struct Life {
  Duration start;
  int pictures;
  bool says_goodbye = false;
};

/// The exact pictures put out of each sender's stream. There is no back channel.
std::vector<int> exact_pictures(const std::vector<Life>& lives, ReceiverRole role = {}) {
  const Settings settings = make_settings("plain");
  const Clip clip = moving_clip(40, {64, 48});
  std::vector<Sender> senders;
  for (std::uint32_t stream = 0; stream < lives.size(); ++stream)
    senders.emplace_back(settings, clip.format, stream);
  std::vector<std::vector<std::uint64_t>> sent(lives.size());
  std::vector<int> exact(lives.size());

  Receiver receiver(settings, Time{}, std::move(role));
  for (Time now; now < Time{20s} && !receiver.finished(); now += 1ms) {
    for (std::size_t i = 0; i < lives.size(); ++i) {
      const int next = static_cast<int>(sent[i].size());
      if (next < lives[i].pictures && now == Time{lives[i].start + next * 100ms}) {
        sent[i].push_back(senders[i].send(*clip.pictures[next], now).fingerprint());
      }
      if (next == lives[i].pictures && lives[i].says_goodbye) senders[i].finish(now);
      for (const Bytes& datagram : senders[i].poll(now).datagrams) receiver.receive(datagram, now);
    }
    for (const ShownPicture& shown : receiver.poll(now).confirmed) {
      const std::uint32_t stream = shown.record.stream();
      EXPECT_EQ(shown.picture->fingerprint(), sent[stream].at(shown.record.frame()));
      ++exact[stream];
    }
  }
  return exact;
}

TEST(Succession, ARestartedSenderIsFollowedFromItsFirstPicture) {
  for (const Duration restart : {950ms, 3000ms, 14'000ms}) {
    EXPECT_EQ(exact_pictures({{0s, 10}, {restart, 20, true}}), (std::vector{10, 20}));
  }
}

TEST(Succession, ASecondStreamIsIgnoredWhileTheFirstGoesOn) {
  EXPECT_EQ(exact_pictures({{0s, 20, true}, {550ms, 40}}), (std::vector{20, 0}));
}

TEST(Succession, OnlyAReceiverThatStaysOutlivesAStreamThatEnds) {
  const std::vector<Life> lives = {{0s, 5, true}, {2s, 2, true}};
  EXPECT_EQ(exact_pictures(lives), (std::vector{5, 0}));
  EXPECT_EQ(exact_pictures(lives, {0, true}), (std::vector{5, 2}));
}

TEST(Succession, OurOwnRtpWithBitErrorsIsNotTakenForAnotherPrograms) {
  const Settings settings = make_settings("h264");
  const Clip clip = moving_clip(20, {64, 48});
  // Either the back channel names the stream, or the receiver knows that there is no other sender.
  for (const bool has_back_channel : {true, false}) {
    Sender sender(settings, clip.format, 7);
    Receiver receiver(settings, Time{}, {.plays_foreign = has_back_channel});
    std::size_t sent = 0;
    for (Time now; now < Time{10s}; now += 1ms) {
      if (sent < clip.pictures.size() && now == Time{sent * 100ms})
        sender.send(*clip.pictures[sent++], now);
      Sender::Output output = sender.poll(now);
      for (Bytes& datagram : output.datagrams) {
        datagram[3] ^= 0x80;  // in the sequence number, so the video itself would still decode
        receiver.receive(datagram, now);
      }
      if (has_back_channel) {
        for (const v1::SenderStatus& status : output.statuses) receiver.receive(status, now);
        for (const v1::Feedback& feedback : receiver.poll(now).feedback)
          sender.receive(feedback, now);
      }
      receiver.poll(now);
    }
    EXPECT_EQ(receiver.counts().datagrams(), 0U);
    EXPECT_EQ(receiver.counts().frames(), has_back_channel ? 20U : 0U);
  }
}

}  // namespace
}  // namespace rainfade::test
