#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "common/base/error.hpp"
#include "common/video/writer.hpp"
#include "tests/support/files.hpp"
#include "tests/support/process.hpp"

namespace rainfade::test {
namespace {

using testing::HasSubstr;

class Video : public testing::Test {
 protected:
  /// The clip as the ffmpeg tool stores it under `name`.
  std::string converted(const std::string& name, const Command& options) const {
    ffmpeg(Command{"-i", original_} + options + Command{"file:" + scratch_ / name});
    return scratch_ / name;
  }

  static std::string refusal(const ReadOptions& options) {
    try {
      read_clip(options);
    } catch (const InputError& error) {
      return error.what();
    }
    return "accepted";
  }

  Scratch scratch_;
  Clip clip_ = moving_clip(12);
  std::string original_ = scratch_.write("original.y4m", clip_);
};

TEST_F(Video, OtherSampleFormatsReadAsTheSamePictures) {
  for (const std::string samples : {"yuv420p10le", "yuv422p", "yuv444p", "bgr0"}) {
    EXPECT_GT(
        worst_psnr(read_clip(converted("a.mkv", {"-c:v", "ffv1", "-pix_fmt", samples})), clip_), 42)
        << samples;
  }
}

TEST_F(Video, FullRangeIsBroughtToLimitedRange) {
  const Command stretch = {"-vf", "scale=out_range=pc", "-color_range", "pc"};
  EXPECT_GT(worst_psnr(read_clip(converted("a.mkv", stretch + Command{"-c:v", "ffv1"})), clip_),
            45);
  EXPECT_GT(worst_psnr(read_clip(converted("a.avi", {"-c:v", "mjpeg", "-q:v", "1"})), clip_), 38);
}

TEST_F(Video, RotatedInputIsTurnedUprightAsFfmpegDoes) {
  const std::string stored = converted("a.mov", {"-c:v", "mpeg4"});
  for (const std::string angle : {"90", "180", "270"}) {
    const std::string turned = scratch_ / "turned.mov";
    // The way to ask for a rotation changed in FFmpeg 6.
    if (run({"ffmpeg", "-y", "-display_rotation", angle, "-i", stored, "-c", "copy", turned})
            .status != 0) {
      ffmpeg({"-i", stored, "-c", "copy", "-metadata:s:v", "rotate=" + angle, turned});
    }
    ffmpeg({"-i", turned, scratch_ / "upright.y4m"});
    const Clip read = read_clip(turned);
    EXPECT_EQ(read.format.size.width, angle == "180" ? 176 : 144);
    EXPECT_EQ(worst_psnr(read, read_clip(scratch_ / "upright.y4m")), 100) << angle;
  }
}

TEST_F(Video, AVariableRateBecomesSteadyByRepeatingPictures) {
  ReadOptions options = ReadOptions::whole(
      converted("a.mkv", {"-vf", "select='not(between(n,4,6))'", "-vsync", "vfr", "-c:v", "ffv1"}));
  options.rate = Ratio{10};
  Clip expected = clip_;
  for (int i = 4; i <= 6; ++i) expected.pictures[i] = clip_.pictures[3];
  EXPECT_EQ(worst_psnr(read_clip(options), expected), 100);
}

TEST_F(Video, RateAndSizeChangeAsInFfmpeg) {
  for (const int rate : {4, 25}) {
    ReadOptions options = ReadOptions::whole(original_);
    options.rate = Ratio{rate};
    options.size = Size{128, 96};
    const auto expected =
        converted("a.y4m", {"-vf", "fps=" + std::to_string(rate) + ",scale=128:96"});
    EXPECT_EQ(worst_psnr(read_clip(options), read_clip(expected)), 100) << rate;
  }
}

TEST_F(Video, OddSizesAreKeptExactly) {
  const Clip odd = moving_clip(3, {101, 75});
  const Clip read = read_clip(scratch_.write("odd.y4m", odd));
  EXPECT_EQ(read.format, odd.format);
  EXPECT_EQ(read.pictures.back()->fingerprint(), odd.pictures.back()->fingerprint());
}

TEST_F(Video, HeaderlessYuvNeedsItsTrueSize) {
  ReadOptions options = ReadOptions::whole(converted("a.yuv", {}));
  EXPECT_THAT(refusal(options), HasSubstr("add source.size"));
  options.size = Size{160, 120};
  EXPECT_THAT(refusal(options), HasSubstr("not a whole number"));
  options.size = kQcif;
  EXPECT_EQ(worst_psnr(read_clip(options), clip_), 100);
}

TEST_F(Video, AStreamWithNoTimestampsLosesNoPicture) {
  EXPECT_GT(
      worst_psnr(read_clip(converted("a.m4v", {"-f", "m4v", "-q:v", "2", "-bf", "2"})), clip_), 38);
}

TEST_F(Video, Y4mMayHaveALongHeaderAndNoColourTag) {
  const std::string header = "YUV4MPEG2 W16 H16 F5:1 XNOTE=" + std::string(50, 'a');
  const Clip read =
      read_clip(scratch_.write("a.y4m", header + "\nFRAME\n" + std::string(384, '\x80')));
  ASSERT_EQ(read.pictures.size(), 1U);
  EXPECT_EQ(read.pictures[0]->fingerprint(), Picture::grey({16, 16}).fingerprint());
}

TEST_F(Video, LoopingStartsAgainAtTheEnd) {
  ReadOptions options = ReadOptions::whole(original_);
  options.loop = true;
  options.frames = 30;
  const Clip read = read_clip(options);
  ASSERT_EQ(read.pictures.size(), 30U);
  EXPECT_EQ(read.pictures[29]->fingerprint(), clip_.pictures[5]->fingerprint());
}

TEST_F(Video, DevicesOpenByTheirFormat) {
  ReadOptions options = ReadOptions::whole("testsrc=size=64x48:rate=5");
  options.demuxer = "lavfi";
  options.frames = 3;
  VideoFormat expected{{64, 48}, {5, 1}, {1, 1}};
  expected.colour.matrix = Colour::kBt601;  // by which its RGB is converted
  EXPECT_EQ(read_clip(options).format, expected);
  EXPECT_FALSE(options.is_repeatable());
}

TEST_F(Video, NamesMayHoldColonsSpacesAndAccents) {
  EXPECT_EQ(worst_psnr(read_clip(scratch_.write("12:30 café.y4m", clip_)), clip_), 100);
}

TEST_F(Video, WhatIsNotVideoIsRefused) {
  ffmpeg({"-f", "lavfi", "-i", "sine=duration=0.1", scratch_ / "sound.wav"});
  for (const std::string& path :
       {scratch_ / "missing.mp4", scratch_ / "", scratch_ / "sound.wav",
        scratch_.write("empty.mp4", ""), scratch_.write("notes.txt", std::string(3000, 'a')),
        scratch_.write("header.y4m", "YUV4MPEG2 W16 H16 F5:1\n")}) {
    EXPECT_THAT(refusal(ReadOptions::whole(path)), HasSubstr(path));
  }
}

TEST_F(Video, TooLargeAPictureIsRefusedWithASizeThatFits) {
  const auto large = converted("a.y4m", {"-frames:v", "1", "-s", "2160x3840"});
  ReadOptions options = ReadOptions::whole(large);
  options.largest = {2048, 1152};
  EXPECT_THAT(refusal(options), HasSubstr("source.size=1152x2048"));
}

TEST_F(Video, AUrlIsShownWithoutItsSecrets) {
  EXPECT_EQ(ReadOptions::whole("rtsp://admin:secret@camera:554/live?key=1").display_name(),
            "rtsp://camera:554/live");
}

TEST_F(Video, TheNameChoosesTheFormatWritten) {
  EXPECT_EQ(worst_psnr(read_clip(scratch_.write("a.nut", clip_)), clip_), 100);
  for (const char* name : {"a.mp4", "a.mkv", "a.avi"}) {
    EXPECT_GT(worst_psnr(read_clip(scratch_.write(name, clip_)), clip_), 38) << name;
  }
  EXPECT_THROW(VideoWriter::check_name("a.doc"), InputError);
}

}  // namespace
}  // namespace rainfade::test
