// A live receiver conceals a picture shortly before it is due.
#include <gtest/gtest.h>

#include "receiver/conceal/concealer.hpp"
#include "receiver/receiver.hpp"
#include "sender/sender.hpp"
#include "tests/support/rig.hpp"

namespace rainfade::test {
namespace {

using namespace std::chrono_literals;

struct Showing {
  std::vector<std::uint64_t> fingerprints;
  int concealed = 0;
  Duration latest{};
};

/// H.264 at ten pictures a second, with the last slice of every third picture lost, through a
/// concealer that takes 40 ms.
Showing show_with_slow_concealer(bool is_live) {
  const auto now = std::make_shared<Time>();
  list_concealer("slow", [now](DecodedPicture& decoded, const Past& past) {
    *now += 40ms;
    conceal_by_copy(decoded, past);
  });
  Settings settings =
      make_settings("h264", {"codec.slices=true", "link.mtu=300", "receiver.latency_ms=80"});
  settings.mutable_receiver()->set_conceal("slow");
  const Clip clip = moving_clip(12, kQcif);
  Sender sender(settings, clip.format, 7);
  ReceiverRole role;
  if (is_live) role.clock = [now] { return *now; };
  Receiver receiver(settings, *now, role);

  Showing showing;
  for (std::size_t sent = 0; showing.fingerprints.size() < clip.pictures.size(); *now += 1ms) {
    if (const Time captured{sent * 100ms}; sent < clip.pictures.size() && *now >= captured) {
      sender.send(*clip.pictures[sent++], captured);
      std::vector<Bytes> datagrams = sender.poll(captured).datagrams;
      if (sent % 3 == 0) datagrams.pop_back();
      for (const Bytes& datagram : datagrams) receiver.receive(datagram, captured);
    }
    const Time polled = *now;
    if (const auto shown = receiver.poll(polled).shown) {
      showing.fingerprints.push_back(shown->picture->fingerprint());
      showing.concealed += shown->record.concealed_mbs() > 0 ? 1 : 0;
      showing.latest = std::max(showing.latest, *now - Time{shown->record.frame() * 100ms} - 80ms);
    }
  }
  return showing;
}

TEST(Prepare, SlowConcealmentDelaysNoPictureAndChangesNone) {
  const Showing at_deadline = show_with_slow_concealer(false);
  const Showing prepared = show_with_slow_concealer(true);
  EXPECT_GE(prepared.concealed, 3);
  EXPECT_GE(at_deadline.latest, 40ms);
  EXPECT_LE(prepared.latest, 1ms);
  EXPECT_EQ(prepared.fingerprints, at_deadline.fingerprints);
}

}  // namespace
}  // namespace rainfade::test
