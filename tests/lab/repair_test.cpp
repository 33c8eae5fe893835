// H.264 and packet repair, in virtual time.
#include <gtest/gtest.h>

#include <map>
#include <set>
#include <utility>

#include "common/video/quality.hpp"
#include "sender/sender.hpp"
#include "tests/support/rig.hpp"

namespace rainfade::test {
namespace {

using namespace std::chrono_literals;
using Pictures = std::vector<std::int64_t>;

/// Loses the first crossing of some of a picture's datagrams, counted from its first.
void lose_once(Rig& rig, std::uint32_t picture, std::set<int> which) {
  rig.lose([picture, which = std::move(which), count = 0](const wire::Header& header) mutable {
    return header.picture == picture && which.contains(count++);
  });
}

int resend_requests(const Rig::Result& result) {
  return static_cast<int>(std::ranges::count_if(result.reports, &v1::Feedback::has_resend));
}

TEST(H264, ACleanLinkIsExactAtAnySize) {
  for (const Size size : {kQcif, Size{51, 37}}) {
    for (const char* more : {"link.mtu=128", "codec.slices=false", "codec.intra_refresh=true",
                             "codec.bitrate_kbps=100"}) {
      const v1::Summary summary =
          simulate_clip(moving_clip(8, size), make_settings("h264", {more}));
      EXPECT_EQ(summary.frames_damaged(), 0) << more;
      EXPECT_GT(summary.psnr_y(), 30);
    }
  }
}

TEST(H264, PicturesGoOnAfterALossWithNoKeyPicture) {
  const Clip clip = moving_clip(10);
  Rig rig{make_settings("h264", {"codec.quant=2", "link.mtu=400"})};
  lose_once(rig, 3, {1});
  const Rig::Result result = rig.play(clip);
  EXPECT_EQ(result.damaged_pictures(), (Pictures{3, 4, 5, 6, 7, 8, 9}));
  EXPECT_GT(result.played[3].record.concealed_mbs(), 0);
  EXPECT_LT(result.played[3].record.concealed_mbs(), 80);
  for (int picture = 3; picture < 10; ++picture)
    EXPECT_GT(psnr_y(*clip.pictures[picture], *result.played[picture].picture), 27);
}

TEST(H264, NewpredEndsDamageInARoundTripAndAKeyPictureIsTheLastResort) {
  for (const int lost : {0, 5}) {
    Rig rig{make_settings("h264", {"feedback.newpred=nack"})};
    rig.lose([&](const wire::Header& header) { return std::cmp_equal(header.picture, lost); });
    const Rig::Result result = rig.play(long_clip(20));
    const std::int64_t healed = result.damaged_pictures().back() + 1;
    EXPECT_LE(healed, lost + 4);
    EXPECT_EQ(result.sent[healed].reference_distance(), lost == 0 ? 0 : healed - lost + 1);
    EXPECT_EQ(std::ranges::count_if(result.sent, &v1::SentPicture::repaired), 1);
  }
}

TEST(H264, APictureThatAQueueHoldsUpSpoilsNoneAfterIt) {
  Rig rig{
      make_settings("h264", {"feedback.newpred=nack", "link.mtu=300", "receiver.latency_ms=100"})};
  // Picture 10 is due at 433 ms, and the link stands still until 450.
  rig.link = [](const wire::Header& header, Delivery copy) {
    if (header.picture >= 10)
      copy.delay = std::max(copy.delay, Duration{450'000 - 33'333 * std::int64_t{header.picture}});
    return std::vector{copy};
  };
  rig.report_delays = [](Duration) { return std::vector<Duration>{}; };
  EXPECT_EQ(rig.play(long_clip(20)).damaged_pictures(), Pictures{10});
}

TEST(LateRetransmission, RepairsThePicturesAfterItsOwnWithNoHelpFromTheEncoder) {
  // The loss shows at 40 ms, and is made good at 120, when the third picture is not yet due.
  for (const char* newpred : {"feedback.newpred=off", "feedback.newpred=nack"}) {
    Rig rig{make_settings("h264", {"repair.retransmit=true", "codec.quant=2", "link.mtu=400",
                                   "receiver.latency_ms=70", newpred})};
    lose_once(rig, 10, {1});
    const Rig::Result result = rig.play(long_clip(30));
    EXPECT_EQ(result.damaged_pictures(), (Pictures{10, 11})) << newpred;
    EXPECT_EQ(std::ranges::count_if(result.sent, &v1::SentPicture::repaired), 0);
  }
}

TEST(LateRetransmission, GivesWayToNewpredIfItFailsOrTheHoleIsLarge) {
  for (const std::uint32_t lost : {1U, 8U}) {
    Rig rig{make_settings("h264", {"repair.retransmit=true", "feedback.newpred=nack",
                                   "codec.quant=2", "receiver.latency_ms=70"})};
    rig.lose([&](const wire::Header& header) { return header.picture - 10 < lost; });
    const Rig::Result result = rig.play(long_clip(40));
    const std::int64_t healed = result.damaged_pictures().back() + 1;
    EXPECT_EQ(result.sent[healed].reference_distance(), healed - 9) << lost;
    // A large hole is refused at once, and a small one is tried for an RTT and two pictures.
    EXPECT_LE(healed, 10 + lost + (lost == 1 ? 9 : 3));
    EXPECT_EQ(std::ranges::count_if(result.sent, &v1::SentPicture::repaired), 1);
  }
}

/// libx264's own reconstruction is the oracle for libavcodec, which is fed out of order.
TEST(LateDatagrams, InAnyOrderEndInTheSendersExactPictures) {
  const std::vector<std::vector<std::string>> codings = {
      {"codec.intra_period=0"},
      {"codec.intra_period=7", "codec.preset=ultrafast"},
      {"feedback.newpred=nack", "codec.preset=medium"},
      {"codec.intra_period=9", "codec.intra_refresh=true", "codec.slices=false"}};
  for (int seed = 0; seed < 16; ++seed) {
    std::vector<std::string> settings = codings[seed % codings.size()];
    settings.insert(settings.end(), {"codec.quant=3", "link.mtu=330", "receiver.latency_ms=60"});
    Rig rig{make_settings("h264", settings)};
    RandomStream random(seed, "lateness");
    std::map<std::int64_t, Duration> lateness;  // by picture: of its latest datagram
    rig.link = [&](const wire::Header& header, Delivery copy) {
      if (header.picture > 0 && random.chance(0.04))
        copy.delay += random_int(random, 1, 9) * 33'333us;
      lateness[header.picture] = std::max(lateness[header.picture], copy.delay - rig.delay);
      return std::vector{copy};
    };
    const Rig::Result result = rig.play(long_clip(70, seed < 8 ? kQcif : Size{83, 61}));
    std::int64_t whole_from = 0;
    int caught_up = 0;
    for (std::int64_t picture = 0; picture < 70; ++picture) {
      whole_from = std::max(whole_from, picture + lateness[picture] / 33'333us);
      EXPECT_TRUE(picture < whole_from || result.is_exact(picture)) << seed << ' ' << picture;
      caught_up += picture > 0 && result.is_exact(picture) && !result.is_exact(picture - 1) ? 1 : 0;
    }
    EXPECT_GT(caught_up, 0) << seed;
  }
}

TEST(H264, APictureThatCannotBeDecodedAfterALongSilenceShowsNothingNew) {
  Rig rig{make_settings("h264", {"codec.quant=2", "codec.slices=false", "link.mtu=300"})};
  rig.lose([](const wire::Header& header) {
    return header.picture >= 5 && (header.picture < 60 || header.last_fragment);
  });
  for (const ShownPicture& shown : rig.play(long_clip(64)).played)
    EXPECT_FALSE(shown.record.has_late_frame()) << shown.record.frame();
}

TEST(H264, OurConcealerCarriesMotionThroughAWhollyLostPicture) {
  const Clip clip = moving_clip(10);
  const auto psnr_under = [&](const std::string& concealer, int picture) {
    Rig rig{make_settings("h264", {"codec.quant=2", "receiver.conceal=" + concealer})};
    rig.lose([](const wire::Header& header) { return header.picture == 5; });
    return psnr_y(*clip.pictures[picture], *rig.play(clip).played[picture].picture);
  };
  // Copying is what libavcodec does. Later pictures gain too, being predicted from the guess.
  EXPECT_GT(psnr_under("hybrid", 5), psnr_under("copy", 5) + 3);
  EXPECT_GT(psnr_under("hybrid", 8), psnr_under("copy", 8) + 3);
}

TEST(Repair, FecOrRetransmissionRepairsEveryPictureOfEveryCodec) {
  for (const std::string scheme : {"plain", "ecc", "h264", "raw-hard", "raw-rs", "wyner-ziv"}) {
    const Clip clip = scheme == "raw-rs" ? moving_rgb_clip(6) : moving_clip(6);
    for (const char* repair : {"repair.parity=50%", "repair.retransmit=true"}) {
      Rig rig{make_settings(scheme, {repair, "link.mtu=300"})};
      lose_once(rig, 2, {0});
      const Rig::Result result = rig.play(clip);
      int repaired = 0;
      for (const ShownPicture& shown : result.played) {
        const std::int64_t picture = shown.record.frame();
        EXPECT_TRUE(result.sent[picture].wyner_ziv()
                        ? shown.record.wz_decoded() && shown.record.distrusted_mbs() == 0
                        : result.is_exact(picture))
            << scheme << ' ' << repair << ' ' << picture;
        repaired += shown.record.datagrams_repaired();
      }
      EXPECT_EQ(repaired, 1) << scheme << ' ' << repair;
    }
  }
}

TEST(Repair, FecNeedsNoBackChannelEvenForTheFirstPicture) {
  for (const std::string scheme : {"plain", "ecc", "h264", "raw-hard"}) {
    Rig rig{make_settings(scheme, {"repair.parity=50%", "link.mtu=300"})};
    rig.back_channel = false;
    lose_once(rig, 0, {1});
    EXPECT_EQ(rig.play(moving_clip(3)).damaged_pictures(), Pictures{}) << scheme;
  }
}

TEST(EarlyDatagrams, WaitForTheDescriptionWhateverTheCodec) {
  for (const std::string scheme : {"plain", "h264", "raw-hard", "raw-rs", "wyner-ziv"}) {
    // Only picture 0 describes itself in every datagram, so the receiver joins at picture 2, whose
    // first few come last.
    const Clip clip = scheme == "raw-rs" ? moving_rgb_clip(3) : moving_clip(3);
    Rig rig{make_settings(scheme, {"link.mtu=300", "codec.intra_period=2", "codec.quant=2"})};
    rig.back_channel = false;
    rig.link = [count = 0](const wire::Header& header, Delivery copy) mutable {
      if (header.picture == 2 && count++ < 4) copy.delay += 500us;
      return std::vector<Delivery>(header.picture < 2 ? 0 : 1, copy);
    };
    EXPECT_TRUE(rig.play(clip).is_exact(2)) << scheme;
  }
}

TEST(Repair, FecThatStartsInMidStreamKeepsToTheMtu) {
  for (const std::string scheme : {"plain", "h264", "raw-hard", "raw-rs", "wyner-ziv"}) {
    const Clip clip = scheme == "raw-rs" ? moving_rgb_clip(8) : moving_clip(8);
    const Settings settings =
        make_settings(scheme, {"codec.quant=2", "link.mtu=400", "repair.retransmit=true",
                               "channel.schedule=[{at_ms=300,repair.parity='50%',repair.span=8}]"});
    Sender sender(settings, clip.format, 1);
    for (const SharedPicture& picture : clip.pictures) {
      sender.send(*picture, sender.next_capture());
      while (const auto due = sender.next_wakeup()) {
        for (const Bytes& datagram : sender.poll(*due).datagrams)
          ASSERT_LE(datagram.size(), 400) << scheme;
      }
    }
    EXPECT_GT(simulate_clip(clip, settings).parity_bytes(),
              simulate_clip(clip, make_settings(scheme, {"link.mtu=400"})).parity_bytes());
  }
}

TEST(Repair, ParitySpansThePicturesThatTheLatencyAllows) {
  const auto damaged = [](const char* latency) {
    Rig rig{make_settings("h264", {"repair.parity=30%", "codec.bitrate_kbps=600", latency})};
    rig.lose([](const wire::Header& header) { return header.picture == 15; });
    return rig.play(long_clip(30)).damaged_pictures().size();
  };
  EXPECT_GT(damaged("receiver.latency_ms=60"), 0);
  EXPECT_EQ(damaged("receiver.latency_ms=400"), 0);
}

TEST(Repair, ALostTailIsAskedForBeforeTheNextPicture) {
  // The next picture comes at 140 ms, which would leave no time.
  Rig rig{make_settings("h264", {"repair.retransmit=true", "codec.quant=2", "link.mtu=400",
                                 "receiver.latency_ms=140"})};
  rig.lose([lost = false](const wire::Header& header) mutable {
    return header.picture == 3 && header.last_fragment && !std::exchange(lost, true);
  });
  EXPECT_EQ(rig.play(moving_clip(6)).damaged_pictures(), Pictures{});
}

TEST(Repair, ABurstAcrossTwoPicturesIsAskedForInOneRound) {
  Rig rig{make_settings("h264", {"repair.retransmit=true", "codec.quant=2", "link.mtu=400",
                                 "receiver.latency_ms=150"})};
  rig.lose([seen = std::set<int>(), of_next = 0](const wire::Header& header) mutable {
    return seen.insert(header.sequence).second && ((header.picture == 9 && header.last_fragment) ||
                                                   (header.picture == 10 && ++of_next < 3));
  });
  EXPECT_EQ(rig.play(long_clip(15)).damaged_pictures(), Pictures{});
}

TEST(Repair, NothingIsAskedForThatIsOnlyOutOfOrderOrWouldComeTooLate) {
  Rig rig{make_settings("h264", {"repair.retransmit=true", "codec.quant=2", "link.mtu=400"})};
  rig.link = [](const wire::Header& header, Delivery copy) {
    copy.delay += header.sequence % 3 == 0 ? 6ms : 0ms;
    return std::vector{copy};
  };
  const Rig::Result reordered = rig.play(moving_clip(8));
  EXPECT_EQ(resend_requests(reordered), 0);
  EXPECT_EQ(reordered.damaged_pictures(), Pictures{});

  // H.263's decoder does not go back, so a late retransmission is of no use to it.
  rig.settings = make_settings("plain", {"repair.retransmit=true", "codec.quant=2", "link.mtu=400",
                                         "receiver.latency_ms=110"});
  lose_once(rig, 3, {1});
  EXPECT_EQ(resend_requests(rig.play(moving_clip(8))), 0);
}

}  // namespace
}  // namespace rainfade::test
