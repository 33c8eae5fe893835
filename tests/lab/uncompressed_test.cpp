// The raw schemes from sender to scorer, in virtual time.
#include <gtest/gtest.h>

#include <cmath>

#include "common/video/writer.hpp"
#include "lab/report/worst_area.hpp"
#include "lab/score/rgb_tally.hpp"
#include "tests/support/files.hpp"
#include "tests/support/rig.hpp"

namespace rainfade::test {
namespace {

v1::Summary through(const Clip& clip, const std::string& scheme, const std::string& rate,
                    std::vector<std::string> more = {}) {
  more.push_back("channel.byte_error_rate=" + rate);
  return simulate_clip(clip, make_settings(scheme, more));
}

TEST(Uncompressed, ACleanLinkIsExactAtAnySizeAndLengthOfWord) {
  for (const Size size : {Size{16, 16}, {177, 91}, {640, 360}}) {
    for (const auto& [word, data] : {std::pair{"224", "216"}, {"255", "223"}, {"33", "32"}}) {
      const v1::Summary run =
          through(noise_clip(2, size), "raw-guided", "0",
                  {std::string("fec.word_bytes=") + word, std::string("fec.data_bytes=") + data});
      EXPECT_EQ(run.frames_damaged(), 0) << size.width << " " << word;
      EXPECT_EQ(run.psnr_rgb(), 100);
      EXPECT_EQ(run.video_bytes(), 2 * 3 * size.width * size.height);
    }
  }
}

TEST(Uncompressed, WordsFailAsTheBinomialLawSays) {
  const v1::Summary run = through(noise_clip(30, {352, 288}), "raw-rs", "1e-2");
  double within_reach = 0;
  double term = std::pow(0.99, 224);
  for (int errors = 0; errors <= 4; ++errors) {
    within_reach += term;
    term *= (224.0 - errors) / (errors + 1) / 99;
  }
  // Of the words past its reach, the code takes 2.3% for others.
  const double expected = (1 - within_reach) * 0.977 * static_cast<double>(run.words());
  EXPECT_NEAR(run.words_failed(), expected, 4 * std::sqrt(expected));
}

TEST(Uncompressed, ErrorsBeforeRepairAreThoseOfTheCodeAlone) {
  const Clip clip = moving_rgb_clip(4);
  const v1::Summary alone = through(clip, "raw-rs", "2e-2");
  for (const char* scheme : {"raw-consensus", "raw-guided"}) {
    const v1::Summary mended = through(clip, scheme, "2e-2");
    EXPECT_EQ(mended.errors_before_bit7(), alone.errors_after_bit7());
    EXPECT_EQ(mended.errors_before_bit4(), alone.errors_after_bit4());
    EXPECT_EQ(mended.errors_before_bit0(), alone.errors_after_bit0());
    EXPECT_LT(2 * mended.errors_after_bit7(), mended.errors_before_bit7());
  }
}

TEST(Uncompressed, EightLostRowsAreErasuresAndANinthIsEstimated) {
  const Clip clip = moving_rgb_clip(3);
  Rig rig;
  rig.settings = make_settings("raw-guided");
  rig.lose([](const wire::Header& header) {
    return header.fragment % 20 == 5 && header.fragment / 20 < (header.picture == 1 ? 9 : 8);
  });
  const Rig::Result result = rig.play(clip);
  EXPECT_EQ(result.damaged_pictures(), std::vector<std::int64_t>{1});
  const ShownPicture& gapped = result.played[1];
  EXPECT_EQ(gapped.record.words().failed(), gapped.record.words().words());
  EXPECT_GT(gapped.record.concealed_mbs(), 0);
  EXPECT_GT(squared_error(*clip.pictures[1], *gapped.picture).psnr(), 50);
}

TEST(Uncompressed, SurvivesReorderingDuplicatesAndAnOutage) {
  const Clip clip = moving_rgb_clip(8);
  EXPECT_EQ(through(clip, "raw-rs", "0",
                    {"channel.delay_ms=20", "channel.jitter_ms=5", "channel.reorder=20%",
                     "channel.duplicate=20%"})
                .frames_damaged(),
            0);
  const SimulatedRun run = simulate_rows(
      clip, make_settings("raw-guided",
                          {"channel.schedule=[{at_ms=202,down=true},{at_ms=450,down=false}]"}));
  std::vector<int> damaged;
  for (const v1::FrameRow& row : run.rows) damaged.push_back(row.damaged());
  EXPECT_EQ(damaged, (std::vector{0, 0, 1, 1, 1, 0, 0, 0}));
}

TEST(Uncompressed, AnyDamageStillGivesAPictureForEachOneSent) {
  const Clip clip = moving_rgb_clip(3, {130, 70});
  for (const char* link : {"channel.byte_error_rate=0.2", "channel.byte_error_rate=1",
                           "channel.loss=90%", "channel.ber=0.5"}) {
    for (const char* spared : {"channel.spare_bytes=0", "channel.spare_bytes=92"}) {
      const v1::Summary run = simulate_clip(clip, make_settings("raw-guided", {link, spared}));
      EXPECT_EQ(run.frames_damaged(), 3) << link;
      EXPECT_LT(run.psnr_rgb(), 60);
    }
  }
}

TEST(Uncompressed, GuidedRepairLeavesNoiseAsItIs) {
  const Clip noise = noise_clip(20, {352, 288});
  for (const char* rate : {"5e-3", "7e-3", "1e-2"}) {
    const double change =
        through(noise, "raw-guided", rate).psnr_rgb() - through(noise, "raw-rs", rate).psnr_rgb();
    std::printf("noise at %s: %+.2f dB\n", rate, change);
    EXPECT_GE(change, -0.5);
  }
}

TEST(Uncompressed, GuidedRepairFarOutdoesConsensus) {
  std::map<std::string, Clip> clips = {{"synthetic", moving_rgb_clip(20)}};
  for (const char* name : {"football_cif.mp4", "coastguard_qcif.mp4", "street_1080p.264"}) {
    const auto path = standard_clip(name);
    if (!path) continue;
    ReadOptions options = ReadOptions::whole(*path, Sampling::kRgb);
    options.frames = path->ends_with(".264") ? 3 : 20;
    clips[name] = read_clip(options);
  }
  for (const auto& [name, clip] : clips) {
    const double alone = through(clip, "raw-rs", "7e-3").psnr_rgb();
    const double consensus = through(clip, "raw-consensus", "7e-3").psnr_rgb();
    const double guided = through(clip, "raw-guided", "7e-3").psnr_rgb();
    std::printf("%s: %.1f, %.1f, %.1f dB\n", name.c_str(), alone, consensus, guided);
    EXPECT_GE(consensus - alone, name.starts_with("street") ? 6 : 3) << name;
    EXPECT_GE(guided - alone, 25) << name;
    EXPECT_GE(guided - consensus, 6) << name;
  }
}

TEST(Uncompressed, NeighboursAgreeOnNoiseAsOftenAsChanceHasIt) {
  ConsensusCounts counts;
  counts.add(noise_clip(1, {2000, 1000}).pictures[0]->plane(0));
  const auto expect_share = [&](std::int64_t count, double in_65536) {
    const double expected = static_cast<double>(counts.samples) * in_65536 / 65536;
    EXPECT_NEAR(count, expected, 5 * std::sqrt(expected));
  };
  EXPECT_EQ(counts.samples, 1998 * 998);
  expect_share(counts.all.match, 1);
  // Two, three or four of the neighbours have the sample's value.
  expect_share(counts.plurality.match, 6 * 15 * 15 + 4 * 15 + 1);
  // Or else any two are alike.
  expect_share(counts.plurality.match + counts.plurality.mismatch, 65536 - 16 * 15 * 14 * 13);
  expect_share(counts.all.mismatch, 15);
  expect_share(counts.majority.match, 61);
  expect_share(counts.majority.mismatch, 61 * 15);
}

TEST(Uncompressed, TheWorstAreaHoldsTheLargestError) {
  for (const Size size : {Size{16, 16}, {301, 203}}) {
    const Picture source = Picture::grey(size, Sampling::kRgb);
    Picture received = source.clone();
    EXPECT_FALSE(find_worst_area(source, received));
    *received.plane(0).at(1, 1) = 160;
    *received.plane(2).at(size.width - 1, size.height - 1) = 255;
    EXPECT_EQ(find_worst_area(source, received).value().of(received).samples().back(), 255);
  }
}

TEST(OddSizes, AreExactInYuvTooOnACleanLink) {
  for (const Size size : {Size{17, 17}, Size{31, 16}, Size{33, 47}, Size{63, 21}}) {
    EXPECT_EQ(simulate_clip(moving_rgb_clip(3, size), make_settings("raw-rs")).psnr_yuv(), 100)
        << to_string(size);
  }
}

TEST(OddSizes, KeepTheColourOfTheLastColumn) {
  Picture red = Picture::grey({17, 17}, Sampling::kRgb);
  std::ranges::fill(red.samples().first(std::size_t{17} * 17), 255);
  const Picture converted = to_yuv420(red);
  EXPECT_EQ(*converted.plane(2).at(8, 4), *converted.plane(2).at(0, 4));
}

}  // namespace
}  // namespace rainfade::test
