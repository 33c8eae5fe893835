// What a stranger's datagrams and a greedy receiver's feedback can do, in virtual time.
#include <gtest/gtest.h>

#include "channel/channel.hpp"
#include "receiver/receiver.hpp"
#include "sender/sender.hpp"
#include "tests/support/rig.hpp"

namespace rainfade::test {
namespace {

using namespace std::chrono_literals;

constexpr std::uint32_t kOurs = 1;
const wire::StreamKey kOurKey("our own key, of some length");

/// The fingerprints of what is played, when a stranger starts first and then sends a stream of the
/// same number as ours.
std::vector<std::uint64_t> played_beside(const Settings& settings,
                                         std::optional<wire::StreamKey> key,
                                         std::vector<Sender> strangers) {
  const bool is_rgb = settings.fec().code() == "rs";
  const Clip clip = is_rgb ? moving_rgb_clip(8, {48, 32}) : moving_clip(8, {48, 32});
  Sender sender(settings, clip.format, kOurs, key);
  Channel channel(settings, {});
  Receiver receiver(settings, {}, {.key = key});
  std::vector<std::uint64_t> played;
  std::size_t sent = 0;
  for (Time now; now < Time{3s}; now += 1ms) {
    for (Sender& stranger : strangers) {
      if (now >= stranger.next_capture())
        stranger.send(Picture::grey(clip.format.size, clip.format.sampling), now);
      for (const Bytes& datagram : stranger.poll(now).datagrams) receiver.receive(datagram, now);
    }
    if (sent < 8 && now >= Time{500ms} && now >= sender.next_capture())
      sender.send(*clip.pictures[sent++], now);
    if (sent == 8) sender.finish(now);
    for (const Bytes& datagram : sender.poll(now).datagrams) channel.receive(datagram, now);
    for (const Departure& datagram : channel.poll(now).datagrams)
      receiver.receive(datagram.bytes, now);
    for (const ShownPicture& shown : receiver.poll(now).confirmed)
      played.push_back(shown.picture->fingerprint());
  }
  return played;
}

TEST(StreamKey, AStrangerChangesNothingThatIsPlayedThoughTheLinkFlipsBits) {
  const std::vector<std::pair<std::string, std::vector<std::string>>> cases = {
      {"ecc", {"channel.ber=2e-2", "fec.rate=1/2"}},
      {"h264", {"repair.parity=0.5", "channel.loss=5%"}},
      {"raw-rs", {"channel.byte_error_rate=5e-3"}},
      {"raw-mmse", {"channel.radio=awgn", "channel.snr_db=5", "channel.soft=true"}}};
  for (const auto& [scheme, link] : cases) {
    const Settings settings = make_settings(scheme, link);
    const VideoFormat format =
        (scheme == "raw-rs" ? moving_rgb_clip(1, {48, 32}) : moving_clip(1, {48, 32})).format;
    const auto strangers = [&] {
      std::vector<Sender> all;
      all.emplace_back(settings, format, 2);
      all.emplace_back(settings, format, kOurs, wire::StreamKey("a guess"));
      return all;
    };
    const auto alone = played_beside(settings, kOurKey, {});
    ASSERT_EQ(alone.size(), 8) << scheme;
    EXPECT_NE(alone.front(), alone.back()) << scheme;
    EXPECT_EQ(played_beside(settings, kOurKey, strangers()), alone) << scheme;
    EXPECT_GT(played_beside(settings, {}, strangers()).size(), 8) << scheme;
  }
}

TEST(GreedyReceiver, CannotMakeASenderExceedItsBudget) {
  const Clip clip = moving_clip(20);
  for (const char* scheme : {"auto", "ifr"}) {
    Sender sender(make_settings(scheme, {"link.budget_kbps=200", "repair.retransmit=true",
                                         "repair.parity=auto"}),
                  clip.format, kOurs);
    std::int64_t bytes = 0;
    std::uint32_t newest = 0;
    for (Time now; now < Time{10s}; now += 5ms) {
      const std::int64_t pictures = sender.counts().frames();
      if (now >= sender.next_capture()) sender.send(*clip.pictures[pictures % 20], now);
      for (const Bytes& datagram : sender.poll(now).datagrams) {
        bytes += std::ssize(datagram);
        if (datagram[1] != 0xCC)
          newest = std::max<std::uint32_t>(newest, datagram[2] << 8 | datagram[3]);
      }
      // It has lost everything, says it again and again, and asks for it all.
      v1::Feedback feedback;
      feedback.set_stream(kOurs);
      feedback.mutable_nack()->set_picture(pictures - 1);
      feedback.mutable_damage()->set_picture(pictures - 1);
      for (std::uint32_t back = 0; back < 100; ++back)
        feedback.mutable_resend()->add_sequences(newest - back);
      v1::PathReport& path = *feedback.mutable_path();
      path.set_newest(newest);
      path.set_first(newest - 7);
      path.set_count(8);
      path.set_fates("\x55");
      sender.receive(feedback, now);
    }
    // The last resend may overdraw, and the picture that repays it is yet to come.
    EXPECT_LE(bytes, 250'000 + 2 * 1200) << scheme;
    EXPECT_GT(bytes, 125'000) << scheme;
  }
}

}  // namespace
}  // namespace rainfade::test
