// Our codec and our scores against FFmpeg's.
#include <fmt/core.h>
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "common/base/text.hpp"
#include "tests/support/files.hpp"
#include "tests/support/process.hpp"

namespace rainfade::test {
namespace {

Clip read_through_ffmpeg(const Scratch& scratch, const std::string& stream) {
  ffmpeg({"-f", "h263", "-i", stream, "-vsync", "passthrough", scratch / "theirs.y4m"});
  return read_clip(scratch / "theirs.y4m");
}

/// The number after "key:" on each line of the statistics of one of FFmpeg's filters.
std::vector<double> statistic(const std::string& text, const std::string& key) {
  std::vector<double> values;
  for (const std::string_view line : split(trim(text), '\n')) {
    values.push_back(
        std::stod(std::string(line.substr(line.find(" " + key + ":") + key.size() + 2))));
  }
  return values;
}

/// A size, and whether there are GOB headers.
class Interworking : public testing::TestWithParam<std::tuple<std::string, bool>> {
 protected:
  /// Real footage where there is some.
  void SetUp() override {
    const auto foreman = standard_clip("foreman_cif.mp4");
    const Command input =
        foreman ? Command{"-i", *foreman} : Command{"-f", "lavfi", "-i", "testsrc2"};
    ffmpeg(input + Command{"-frames:v", "100", "-s", size_, "-pix_fmt", "yuv420p", source_});
  }

  void expect_decoders_to_agree() const {
    const Finished decoded =
        run_rainfade({"decode", "-q", "-i", stream_, "-o", scratch_ / "ours.y4m"});
    ASSERT_EQ(decoded.err, "");
    const Clip ours = read_clip(scratch_ / "ours.y4m");
    ASSERT_EQ(ours.pictures.size(), 100U);
    const double agreement = worst_psnr(ours, read_through_ffmpeg(scratch_, stream_));
    fmt::print("the decoders agree to {:.1f} dB on the worst picture\n", agreement);
    EXPECT_GE(agreement, 45);
    EXPECT_GT(worst_psnr(ours, read_clip(source_)), 28);
  }

  Scratch scratch_;
  std::string size_ = std::get<0>(GetParam());
  bool gob_headers_ = std::get<1>(GetParam());
  std::string source_ = scratch_ / "source.y4m";
  std::string stream_ = scratch_ / "stream.263";
};

TEST_P(Interworking, FfmpegDecodesOurStream) {
  ASSERT_EQ(run_rainfade({"encode", "-i", source_, "-o", stream_, "codec.quant=4",
                          fmt::format("codec.gob_headers={}", gob_headers_)})
                .status,
            0);
  expect_decoders_to_agree();
}

TEST_P(Interworking, WeDecodeFfmpegsStream) {
  const bool standard = size_ == "176x144" || size_ == "352x288";
  ffmpeg({"-i", source_, "-c:v", standard ? "h263" : "h263p", "-q:v", "4", "-g", "1000", "-threads",
          "1", "-ps", gob_headers_ ? "1" : "0", "-f", "h263", stream_});
  expect_decoders_to_agree();
}

// The custom sizes are not whole macroblocks, and the taller has two rows to a GOB.
INSTANTIATE_TEST_SUITE_P(Sizes, Interworking,
                         testing::Combine(testing::Values<std::string>("176x144", "352x288",
                                                                       "324x180", "200x420"),
                                          testing::Bool()));

class Ffmpeg : public testing::Test {
 protected:
  /// FFmpeg's extended H.263 of the source, and what our decoder says of it.
  Finished decode_theirs(const Command& options) const {
    ffmpeg(Command{"-i", source_, "-c:v", "h263p", "-f", "h263"} + options + Command{stream_});
    return run_rainfade({"decode", "--force", "-i", stream_, "-o", decoded_});
  }

  Scratch scratch_;
  std::string source_ = scratch_.write("source.y4m", moving_clip(30));
  std::string stream_ = scratch_ / "stream.263";
  std::string decoded_ = scratch_ / "decoded.y4m";
};

TEST_F(Ffmpeg, WeDecodeItsSlicesAndChangingQuantisers) {
  for (const Command& options :
       {Command{"-threads", "3"}, Command{"-structured_slices", "1", "-ps", "60"},
        Command{"-threads", "1", "-b:v", "80k", "-lumi_mask", "0.3", "-scplx_mask", "0.5"}}) {
    ASSERT_EQ(decode_theirs(options).status, 0);
    EXPECT_GE(worst_psnr(read_clip(decoded_), read_through_ffmpeg(scratch_, stream_)), 45)
        << options[0];
  }
}

TEST_F(Ffmpeg, AnAnnexThatWeLackIsNamed) {
  const Finished finished = decode_theirs({"-umv", "1"});
  EXPECT_EQ(finished.status, 2);
  EXPECT_THAT(finished.err, testing::HasSubstr("Annex D"));
}

TEST_F(Ffmpeg, DecodesOurFullHd) {
  ASSERT_EQ(run_rainfade({"encode", "-i", source_, "-o", stream_, "source.size=1080p",
                          "source.frames=4", "codec.gob_headers=true"})
                .status,
            0);
  ASSERT_EQ(run_rainfade({"decode", "-i", stream_, "-o", decoded_}).status, 0);
  EXPECT_GE(worst_psnr(read_clip(decoded_), read_through_ffmpeg(scratch_, stream_)), 45);
}

TEST_F(Ffmpeg, ScoresEachPictureOfARunAsWeDo) {
  ASSERT_EQ(run_rainfade({"sim", "-i", source_, "-o", scratch_ / "out", "--scheme", "plain",
                          "channel.loss=10%", "channel.ber=1e-4"})
                .status,
            0);
  const auto measured_by = [&](const std::string& filter, const std::string& key) {
    // Without vector code, in which some releases of FFmpeg get SSIM slightly wrong.
    return statistic(ffmpeg({"-cpuflags", "0", "-i", scratch_ / "out/received.y4m", "-i", source_,
                             "-lavfi", filter + "=stats_file=-", "-f", "null", "-"}),
                     key);
  };
  const std::vector<double> psnr = measured_by("psnr", "psnr_y");
  auto frames = read_csv(scratch_ / "out/frames.csv");
  EXPECT_THAT(frames["psnr_y"], testing::Pointwise(testing::DoubleNear(0.01), psnr));
  EXPECT_THAT(frames["ssim_y"],
              testing::Pointwise(testing::DoubleNear(1e-4), measured_by("ssim", "Y")));
  const std::string summary = contents(scratch_ / "out/summary.json");
  EXPECT_NEAR(json_number(summary, "psnr_y"), std::accumulate(psnr.begin(), psnr.end(), 0.0) / 30,
              0.01);
  EXPECT_GT(json_number(summary, "frames_damaged"), 0);
}

class Compression : public testing::TestWithParam<std::string> {
 protected:
  struct Point {
    double psnr;
    double log_bytes;
  };

  /// Both encoders are judged through FFmpeg's decoder.
  Point measure(const Clip& clip) const {
    return {mean_psnr(clip, read_through_ffmpeg(scratch_, stream_)),
            std::log(std::filesystem::file_size(stream_))};
  }

  Scratch scratch_;
  std::string stream_ = scratch_ / "stream.263";
};

TEST_P(Compression, TakesAtMostFivePercentMoreBitsThanFfmpegAtEqualPsnr) {
  const auto path = standard_clip(GetParam() + ".mp4");
  if (!path) GTEST_SKIP() << "RAINFADE_CLIPS is not set";
  ReadOptions first_hundred = ReadOptions::whole(*path);
  first_hundred.frames = 100;

  for (const Clip& clip : {read_clip(first_hundred), every_third_at_qcif(*path, 100)}) {
    const std::string source = scratch_.write("source.y4m", clip);
    std::vector<Point> curve;
    for (const char* quant : {"28", "20", "14", "10", "7", "5", "4", "3"}) {
      // One I picture, as ours has. FFmpeg's default of one in twelve would flatter us.
      ffmpeg({"-i", source, "-c:v", "h263", "-q:v", quant, "-g", "1000", "-threads", "1", "-f",
              "h263", stream_});
      curve.push_back(measure(clip));
    }
    for (const int quant : {4, 10, 20}) {
      run_rainfade(
          {"encode", "--force", "-i", source, "-o", stream_, fmt::format("codec.quant={}", quant)});
      const Point ours = measure(clip);
      const auto above = std::ranges::upper_bound(curve, ours.psnr, {}, &Point::psnr);
      ASSERT_TRUE(above != curve.begin() && above != curve.end());
      const double along = (ours.psnr - above[-1].psnr) / (above->psnr - above[-1].psnr);
      const double ratio =
          std::exp(ours.log_bytes - std::lerp(above[-1].log_bytes, above->log_bytes, along));
      fmt::print("{:<15} {} at {:2.0f}/s, quantiser {:>2}: {:.3f} of FFmpeg's bits at {:.2f} dB\n",
                 GetParam(), to_string(clip.format.size), clip.format.rate.value(), quant, ratio,
                 ours.psnr);
      EXPECT_LE(ratio, 1.05);
    }
  }
}

INSTANTIATE_TEST_SUITE_P(Clips, Compression,
                         testing::Values("foreman_cif", "akiyo_cif", "salesman_qcif",
                                         "carphone_qcif", "coastguard_qcif", "football_cif"));

}  // namespace
}  // namespace rainfade::test
