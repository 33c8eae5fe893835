// H.264, packet repair and the scheme auto, in virtual time.
#include <gtest/gtest.h>

#include <set>
#include <utility>

#include "common/base/error.hpp"
#include "common/video/quality.hpp"
#include "sender/sender.hpp"
#include "tests/support/rig.hpp"

namespace rainfade::test {
namespace {

using namespace std::chrono_literals;
using Pictures = std::vector<std::int64_t>;
using Words = std::vector<std::string>;

/// At 30 pictures a second, to and fro.
Clip long_clip(int pictures) {
  Clip clip = moving_clip(20);
  clip.format.rate = {30, 1};
  for (int at = 20; at < pictures; ++at)
    clip.pictures.push_back(clip.pictures[std::abs((at + 19) % 38 - 19)]);
  clip.pictures.resize(pictures);
  return clip;
}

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

  rig.settings.mutable_receiver()->set_latency_ms(110);
  lose_once(rig, 3, {1});
  EXPECT_EQ(resend_requests(rig.play(moving_clip(8))), 0);
}

SimulatedRun run_auto(int pictures, Words more) {
  more.insert(more.begin(),
              {"link.budget_kbps=600", "channel.delay_ms=50", "receiver.latency_ms=120"});
  return simulate_rows(long_clip(pictures), make_settings("auto", more));
}

TEST(Auto, KeepsToItsBudgetAndBuysOnlyTheRepairThatTheLinkNeeds) {
  const v1::Summary clean = run_auto(300, {}).summary;
  const v1::Summary hurried = run_auto(300, {"channel.loss=5%", "channel.burst=2"}).summary;
  const v1::Summary patient =
      run_auto(300, {"channel.loss=5%", "channel.burst=2", "receiver.latency_ms=600"}).summary;
  for (const v1::Summary& summary : {clean, hurried, patient}) {
    EXPECT_LE(summary.wire_bytes(), 750'000);
    EXPECT_GT(summary.wire_bytes(), 700'000);
  }
  EXPECT_LT(clean.parity_bytes(), hurried.parity_bytes() / 2);
  EXPECT_EQ(hurried.datagrams_resent(), 0);
  EXPECT_LT(hurried.frames_damaged(), 45);
  EXPECT_LT(patient.parity_bytes(), hurried.parity_bytes() / 2);
  EXPECT_LT(patient.frames_damaged(), 10);
}

TEST(Auto, GoesUnderABottleneckAndClimbsBack) {
  const SimulatedRun run =
      run_auto(270, {"receiver.latency_ms=250",
                     "channel.schedule=[{at_ms=2000,rate_kbps=200},{at_ms=6000,rate_kbps=0}]"});
  const auto over = [&](int first, int end, auto of) {
    double sum = 0;
    for (int picture = first; picture < end; ++picture) sum += std::invoke(of, run.rows[picture]);
    return sum / (end - first);
  };
  EXPECT_NEAR(over(90, 180, &v1::FrameRow::wire_bytes) * 8 * 30 / 1000, 170, 40);
  EXPECT_LT(over(90, 180, &v1::FrameRow::damaged), 0.1);
  EXPECT_GT(over(240, 270, &v1::FrameRow::wire_bytes) * 8 * 30 / 1000, 500);
}

TEST(Auto, IsCleanWithinASecondOfATenSecondOutage) {
  const SimulatedRun run =
      run_auto(420, {"channel.schedule=[{at_ms=1000,down=true},{at_ms=11000,down=false}]"});
  EXPECT_EQ(run.rows[320].damaged(), 1);
  for (int picture = 360; picture < 420; ++picture)
    EXPECT_EQ(run.rows[picture].damaged(), 0) << picture;
}

TEST(Auto, RefusesWhatLibx264AndRtpCannotDo) {
  for (const char* more : {"fec.code=rs", "feedback.newpred=ack", "codec.intra_refresh=true",
                           "repair.parity=2", "link.mtu=128"})
    EXPECT_THROW(make_settings("auto", {more}), InputError) << more;
}

}  // namespace
}  // namespace rainfade::test
