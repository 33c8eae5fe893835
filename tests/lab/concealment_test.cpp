// The default concealer on the standard clips, against copying and against FFmpeg. These tests
// print the figures in docs/figures.md.
#include <fmt/core.h>
#include <gtest/gtest.h>

#include "sender/codecs/h263/encoder.hpp"
#include "tests/support/files.hpp"
#include "tests/support/process.hpp"
#include "tests/support/rig.hpp"

namespace rainfade::test {
namespace {

constexpr std::array<const char*, 4> kMoving = {"foreman_cif.mp4", "carphone_qcif.mp4",
                                                "coastguard_qcif.mp4", "football_cif.mp4"};
constexpr const char* kStill = "akiyo_cif.mp4";

class Concealment : public testing::Test {
 protected:
  void SetUp() override {
    if (!standard_clip("")) GTEST_SKIP() << "RAINFADE_CLIPS is not set";
  }

  static Clip first_hundred(const char* file) {
    ReadOptions options;
    options.input = *standard_clip(file);
    options.frames = 100;
    return read_clip(options);
  }

  static double gain_over_copying(const char* file) {
    constexpr int kSeeds = 20;
    const Clip clip = first_hundred(file);
    const auto mean_psnr = [&](const std::string& concealer) {
      double sum = 0;
      for (int seed = 1; seed <= kSeeds; ++seed) {
        sum += simulate_clip(
                   clip, make_settings("plain", {"channel.loss=5%", "receiver.conceal=" + concealer,
                                                 fmt::format("seed={}", seed)}))
                   .psnr_y();
      }
      return sum / kSeeds;
    };
    const double copying = mean_psnr("copy");
    const double ours = mean_psnr(Settings().receiver().conceal());
    fmt::print("{:<20} copy {:.2f} dB, default {:.2f} dB\n", file, copying, ours);
    return ours - copying;
  }

  /// A GOB that holds a picture header stays, since FFmpeg would drop that picture.
  static std::string with_gobs_removed(const std::vector<h263::CodedPicture>& pictures, int seed) {
    RandomStream random(seed, "gobs");
    std::string stream;
    for (const h263::CodedPicture& coded : pictures) {
      std::vector<std::size_t> ends = coded.sync_points;
      ends.push_back(coded.bytes.size());
      for (std::size_t begin = 0; const std::size_t end : ends) {
        if (begin == 0 || !random.chance(0.05))
          stream.append(&coded.bytes[begin], coded.bytes.data() + end);
        begin = end;
      }
    }
    return stream;
  }

  static double gain_over_ffmpeg(const char* file) {
    constexpr int kSeeds = 5;
    const Clip clip = first_hundred(file);
    std::vector<h263::CodedPicture> pictures;
    for (h263::PicturePlan plan{0, 10, nullptr, {}}; const SharedPicture& picture : clip.pictures) {
      plan.reference =
          pictures.emplace_back(h263::encode_picture(*picture, clip.format, {true}, plan))
              .reconstruction;
      ++plan.number;
    }
    double ours = 0;
    double theirs = 0;
    for (int seed = 1; seed <= kSeeds; ++seed) {
      const Scratch scratch;
      const std::string stream = scratch.write("damaged.263", with_gobs_removed(pictures, seed));
      EXPECT_EQ(run_rainfade({"decode", "-i", stream, "-o", scratch / "ours.y4m"}).status, 0);
      ffmpeg({"-f", "h263", "-i", stream, "-vsync", "passthrough", scratch / "theirs.y4m"});
      ours += mean_psnr(clip, read_clip(scratch / "ours.y4m")) / kSeeds;
      theirs += mean_psnr(clip, read_clip(scratch / "theirs.y4m")) / kSeeds;
    }
    fmt::print("{:<20} FFmpeg {:.2f} dB, default {:.2f} dB\n", file, theirs, ours);
    return ours - theirs;
  }
};

TEST_F(Concealment, BeatsCopyingAtFivePercentLoss) {
  double gain = 0;
  for (const char* file : kMoving) gain += gain_over_copying(file) / kMoving.size();
  EXPECT_GE(gain, 1.5);
  EXPECT_GE(gain_over_copying(kStill), 0);
}

TEST_F(Concealment, BeatsFfmpegsWithTheSameGobsRemoved) {
  for (const char* file : kMoving) EXPECT_GE(gain_over_ffmpeg(file), 0) << file;
  EXPECT_GE(gain_over_ffmpeg(kStill), 0);
}

}  // namespace
}  // namespace rainfade::test
