// Wyner-Ziv coding, from the sender's core to the receiver's.
#include <gtest/gtest.h>

#include <iostream>
#include <utility>

#include "common/base/error.hpp"
#include "common/video/quality.hpp"
#include "lab/score/scorer.hpp"
#include "sender/sender.hpp"
#include "tests/support/files.hpp"
#include "tests/support/rig.hpp"

namespace rainfade::test {
namespace {

using namespace std::chrono_literals;

constexpr Size kSmall{80, 64};
constexpr std::array<const char*, 2> kSchemes = {"wyner-ziv", "wyner-ziv-ihvsm"};

/// Whether a picture shown has the source's four top bits in all of its luma.
bool has_true_bins(const Rig::Result& result, const Clip& clip, int picture) {
  const ConstPlane shown = result.played.at(picture).picture->plane(0);
  const ConstPlane source = clip.pictures[picture]->plane(0);
  for (int y = 0; y < shown.height; ++y) {
    if (!std::equal(shown.at(0, y), shown.at(shown.width, y), source.at(0, y),
                    [](int a, int b) { return a / 16 == b / 16; }))
      return false;
  }
  return true;
}

Rig four_planes(const std::string& scheme, const std::string& more = "seed=1") {
  return {make_settings(scheme, {"codec.bit_planes=4", more})};
}

TEST(WynerZiv, ACleanLinkDecodesEveryPictureAndCountsEveryByte) {
  // Six pictures end on one with no key picture after it.
  const Clip clip = moving_clip(6, {51, 37});
  for (const char* model : {"none", "ihvsm", "plus"}) {
    for (const char* more :
         {"codec.bit_planes=1", "codec.bit_planes=3", "link.mtu=128", "fec.code=conv"}) {
      const SimulatedRun run = simulate_rows(
          clip, make_settings("wyner-ziv", {std::string("codec.source_model=") + model, more,
                                            "channel.delay_ms=30"}));
      SCOPED_TRACE(std::string(model) + " " + more);
      EXPECT_EQ(run.summary.wz_frames(), 3);
      EXPECT_EQ(run.summary.wz_frames_failed(), 0);
      EXPECT_EQ(run.summary.frames_damaged(), 0);
      EXPECT_EQ(run.summary.psnr_y(), run.summary.psnr_y_sent());
      std::int64_t datagrams = SenderTransport::kEndGaps.size();
      for (const v1::FrameRow& row : run.rows) datagrams += row.datagrams();
      EXPECT_EQ(datagrams, run.summary.datagrams_sent());
    }
  }
}

TEST(WynerZiv, TheLastPictureTakesTheParityThatItWouldInMidStream) {
  for (const char* scheme : {"wyner-ziv", "pdwz"}) {
    for (const char* delay : {"channel.delay_ms=0", "channel.delay_ms=20"}) {
      const auto parity_bytes = [&](int pictures) {
        Clip clip = moving_clip(9, kSmall);
        clip.pictures.resize(pictures);
        return simulate_rows(clip, four_planes(scheme, delay).settings).rows[3].video_bytes();
      };
      EXPECT_EQ(parity_bytes(5), parity_bytes(9)) << scheme << ' ' << delay;
    }
  }
}

TEST(WynerZiv, TheRecordHasTheBytesThatTheChannelSaw) {
  const Clip clip = moving_clip(12, kSmall);
  const Settings settings =
      make_settings("wyner-ziv-ihvsm", {"channel.loss=20%", "channel.delay_ms=40",
                                        "channel.jitter_ms=30", "receiver.latency_ms=400"});
  Scorer scorer(clip.format, settings);
  std::size_t next = 0;
  const Totals totals = Simulation{
      settings, Recordings::load(settings), clip.format,
      [&] { return next < 12 ? clip.pictures[next++] : nullptr; },
      [&](const PictureOutcome& outcome) {
        scorer.add(outcome);
      }}.run();
  EXPECT_EQ(scorer.summary(totals).wire_bytes(), totals.channel.value().wire_bytes());
}

TEST(WynerZiv, LostParityIsAskedForAgain) {
  const Clip clip = moving_clip(7, kSmall);
  for (const char* scheme : kSchemes) {
    Rig rig = four_planes(scheme, "receiver.latency_ms=3000");
    const Rig::Result clean = rig.play(clip);
    int count = 0;
    rig.lose([&](const wire::Header& header) {
      return header.content == wire::Content::kParity && ++count % 3 == 1;
    });
    const Rig::Result lossy = rig.play(clip);
    for (const int picture : {1, 3, 5}) {
      EXPECT_TRUE(has_true_bins(lossy, clip, picture));
      EXPECT_EQ(lossy.played[picture].picture->fingerprint(),
                clean.played[picture].picture->fingerprint());
    }
    EXPECT_GT(lossy.reports.size(), clean.reports.size());
  }
}

TEST(WynerZiv, PicturesAroundALostKeyPictureStillDecode) {
  const Clip clip = moving_clip(9, kSmall);
  for (const char* scheme : kSchemes) {
    for (const int lost : {0, 4, 8}) {
      Rig rig = four_planes(scheme);
      rig.lose([&](const wire::Header& header) {
        return header.content == wire::Content::kKeySlice && std::cmp_equal(header.picture, lost);
      });
      const Rig::Result result = rig.play(clip);
      for (int picture = 0; picture < 9; ++picture) {
        SCOPED_TRACE(testing::Message() << scheme << " without " << lost << " at " << picture);
        EXPECT_TRUE(picture % 2 == 1 ? has_true_bins(result, clip, picture)
                                     : result.is_exact(picture) == (picture != lost));
        EXPECT_EQ(result.played[picture].record.distrusted_mbs() > 0,
                  std::abs(picture - lost) <= 1);
      }
    }
  }
}

TEST(WynerZiv, ALostSliceCostsOnlyItsOwnMacroblocks) {
  const Clip clip = moving_clip(5);
  for (const int fragment : {0, 1}) {
    Rig rig = four_planes("wyner-ziv", "link.mtu=400");
    rig.lose([&](const wire::Header& header) {
      return header.picture == 2 && header.fragment == fragment;
    });
    const Rig::Result result = rig.play(clip);
    EXPECT_GT(result.played[2].record.concealed_mbs(), 0);
    EXPECT_LT(result.played[2].record.concealed_mbs(), 50);
    EXPECT_GT(psnr_y(*clip.pictures[2], *result.played[2].picture), 30);
  }
}

TEST(WynerZiv, AtTheDeadlineItShowsTheBestThatItHas) {
  const Clip clip = moving_clip(5);
  const auto second_psnr = [&](const Rig& rig, bool decoded, Duration latency) {
    const Rig::Result result = rig.play(clip);
    EXPECT_EQ(result.played[1].record.wz_decoded(), decoded);
    EXPECT_NEAR(to_milliseconds(result.latency(1)), to_milliseconds(latency), 1);
    return psnr_y(*clip.pictures[1], *result.played[1].picture);
  };
  // The next key picture comes at 140 ms, and a round trip takes 80.
  const double repeated =
      second_psnr(four_planes("wyner-ziv-ihvsm", "receiver.latency_ms=100"), false, 100ms);
  const double interpolated =
      second_psnr(four_planes("wyner-ziv-ihvsm", "receiver.latency_ms=200"), false, 200ms);
  Rig cut_short = four_planes("wyner-ziv-ihvsm", "receiver.latency_ms=2000");
  const double decoded = second_psnr(cut_short, true, 2s);
  std::size_t answers = 0;
  cut_short.lose([&](const wire::Header& header) { return header.picture == 1 && ++answers > 1; });
  const double partly = second_psnr(cut_short, false, 2s);
  EXPECT_LT(repeated, interpolated);
  EXPECT_LT(interpolated, partly);
  EXPECT_LT(partly, decoded);
}

TEST(WynerZiv, WithoutABackChannelItPlaysSideInformation) {
  const Clip clip = moving_clip(5);
  Rig rig{make_settings("wyner-ziv")};
  rig.back_channel = false;
  const Rig::Result result = rig.play(clip);
  EXPECT_EQ(result.played[3].record.wz_requests(), 0);
  EXPECT_GT(psnr_y(*clip.pictures[3], *result.played[3].picture),
            psnr_y(*clip.pictures[3], *clip.pictures[2]) + 1);
}

TEST(WynerZiv, AStalledSourceLosesNoPicture) {
  const Clip clip = moving_clip(9, kSmall);
  for (const int stalled : {3, 4}) {
    Rig rig = four_planes("wyner-ziv");
    rig.stall = [&](std::int64_t picture) { return picture == stalled ? 3000ms : 0ms; };
    const Rig::Result result = rig.play(clip);
    ASSERT_EQ(result.played.size(), 9);
    for (const int picture : {2, 4, 6}) EXPECT_TRUE(result.is_exact(picture));
    for (const int picture : {1, 3, 5, 7})
      EXPECT_TRUE(has_true_bins(result, clip, picture)) << stalled << ' ' << picture;
  }
}

TEST(WynerZiv, AFloodOfRequestsDrawsABoundedAnswer) {
  const Clip clip = moving_clip(2, kSmall);
  Sender sender(make_settings("wyner-ziv"), clip.format, 7);
  for (const SharedPicture& picture : clip.pictures) sender.send(*picture, sender.next_capture());
  const std::int64_t before = sender.counts().wire_bytes();
  v1::Feedback feedback;
  feedback.set_stream(7);
  feedback.mutable_parity()->set_picture(1);
  for (const std::uint32_t part : {0U, 2U, ~0U}) {
    for (const std::uint32_t first : {0U, ~0U}) {
      v1::ParityRequest::Run& run = *feedback.mutable_parity()->add_runs();
      run.set_part(part);
      run.set_first_byte(first);
      run.set_bytes(~0U);
    }
  }
  for (int count = 0; count < 1000; ++count) sender.receive(feedback, Time{1s});
  sender.poll(Time{1s});
  const std::int64_t all_parity = kSmall.width * kSmall.height * 2 / 4;
  EXPECT_GT(sender.counts().wire_bytes() - before, all_parity);
  EXPECT_LT(sender.counts().wire_bytes() - before, 5 * all_parity);
}

TEST(WynerZiv, RefusesWhatCannotWork) {
  EXPECT_THROW(Sender::check(make_settings("wyner-ziv"), {{1920, 1080}, {30, 1}, {}}), InputError);
  EXPECT_THROW(make_settings("wyner-ziv", {"fec.code=rs"}), InputError);
  EXPECT_THROW(make_settings("wyner-ziv", {"fec.code=conv", "fec.rate=auto"}), InputError);
  EXPECT_THROW(make_settings("ihvsm", {"channel.schedule=[{at_ms=1,fec.code='rs'}]"}), InputError);
}

/// Datagrams whose checks hold, and whose contents are anything.
TEST(Forgery, NoPayloadOrHeaderStopsTheSoftOrTheParityDecoder) {
  const Clip clip = moving_clip(8, {48, 32});
  for (const char* scheme : {"ihvsm", "ihvsm-plus", "wyner-ziv", "wyner-ziv-ihvsm", "pdwz-ihvsm"}) {
    for (int seed = 0; seed < 6; ++seed) {
      RandomStream random(seed, "forgery");
      Rig rig{make_settings(scheme, {seed % 2 == 0 ? "link.mtu=300" : "fec.code=conv"})};
      rig.link = [&](const wire::Header& header, const Delivery& copy) {
        if (header.end_of_stream) return std::vector{copy};
        wire::Datagram forged = wire::read_datagram(copy.bytes).value();
        forged.payload = with_bit_errors(forged.payload, random.uniform() * 0.02, random);
        if (random.chance(0.3)) forged.payload.resize(random_int(random, 1, 1500), 0xFF);
        if (random.chance(0.2)) forged.header.fragment = random_int(random, 0, 60);
        if (random.chance(0.2))
          forged.header.content = static_cast<wire::Content>(random_int(random, 0, 4));
        if (random.chance(0.2)) forged.header.protection = {};
        Bytes bytes = wire::write_datagram(forged);
        if (random.chance(0.3)) bytes.back() ^= 0xFF;
        return std::vector<Delivery>{{bytes, copy.delay - Duration{random_int(random, -50, 50)}},
                                     copy};
      };
      EXPECT_EQ(rig.play(clip).played.size(), 8);
    }
  }
}

TEST(WynerZivQuality, TheSourceModelSavesParityForTheSamePictures) {
  const auto path = standard_clip("carphone_qcif.mp4");
  if (!path) GTEST_SKIP() << "RAINFADE_CLIPS is not set";
  const Clip clip = every_third_at_qcif(*path, 21);
  const v1::Summary alone = simulate_clip(clip, four_planes("wyner-ziv").settings);
  const v1::Summary helped = simulate_clip(clip, four_planes("wyner-ziv-ihvsm").settings);
  std::cout << "parity: " << alone.wz_parity_bytes() << " and " << helped.wz_parity_bytes()
            << " bytes\n";
  EXPECT_EQ(helped.psnr_y(), alone.psnr_y());
  EXPECT_LT(helped.wz_parity_bytes(), alone.wz_parity_bytes() * 85 / 100);
  EXPECT_LT(alone.wz_requests(), 4 * alone.wz_frames());
}

}  // namespace
}  // namespace rainfade::test
