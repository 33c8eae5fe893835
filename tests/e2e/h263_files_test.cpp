// `rainfade encode` states the source's rate and shape, and `decode` takes what others write.
#include "tests/e2e/fixture.hpp"

namespace rainfade::test {
namespace {

using testing::HasSubstr;

class H263Files : public ProgramTest {
 protected:
  /// The format of the encoded source, as FFmpeg reads it. It is checked against our own decoder's.
  VideoFormat format_of(const std::string& source, const Command& more) const {
    expect_success(run_rainfade(Command{"encode", "--force", "-i", source, "-o", stream_,
                                        "source.format=lavfi", "source.frames=30"} +
                                more));
    expect_success(decode(stream_));
    ffmpeg({"-y", "-i", stream_, scratch_ / "ffmpeg.y4m"});
    const VideoFormat format = read_clip(scratch_ / "ffmpeg.y4m").format;
    EXPECT_EQ(read_clip(decoded_).format.aspect, format.aspect);
    return format;
  }

  Finished decode(const std::string& input) const {
    return run_rainfade({"decode", "-q", "--force", "-i", input, "-o", decoded_});
  }

  bool is_baseline() const { return (contents(stream_)[4] >> 2 & 7) != 7; }

  std::string stream_ = scratch_ / "stream.h263";
  std::string decoded_ = scratch_ / "decoded.y4m";
};

TEST_F(H263Files, AStandardSizeKeepsItsRate) {
  for (const int rate : {15, 25, 60}) {
    EXPECT_EQ(
        format_of("testsrc2", {"source.size=qcif", "source.fps=" + std::to_string(rate)}).rate,
        (Ratio{rate, 1}));
    EXPECT_EQ(read_clip(decoded_).format.rate, (Ratio{rate, 1}));
    EXPECT_EQ(read_clip(stream_).pictures.size(), 30) << rate;
  }
}

TEST_F(H263Files, ARateThatNoClockHasComesAsNearAsItCan) {
  format_of("testsrc2", {"source.size=qcif", "source.fps=10"});
  EXPECT_EQ(read_clip(decoded_).format.rate, (Ratio{10, 1}));
  format_of("testsrc2", {"source.size=qcif", "source.fps=48"});
  EXPECT_NEAR(read_clip(decoded_).format.rate.value(), 1800.0 / 37, 0.1);
}

TEST_F(H263Files, AContainersShapeIsKeptAndItsRotationTold) {
  ffmpeg({"-i", clip_, "-c:v", "h263", scratch_ / "a.avi"});
  ffmpeg({"-i", scratch_ / "a.avi", "-c", "copy", "-aspect", "16:9", scratch_ / "wide.mkv"});
  EXPECT_EQ(decode(scratch_ / "wide.mkv").err, "");
  EXPECT_NEAR(read_clip(decoded_).format.aspect.value() * 176 / 144, 16.0 / 9, 0.01);

  // A quarter turn, written into the matrix that lies 40 bytes past the track header's name.
  ffmpeg({"-i", clip_, "-c:v", "h263", scratch_ / "a.mov"});
  std::string movie = contents(scratch_ / "a.mov");
  const std::size_t matrix = movie.rfind("tkhd") + 44;
  movie.replace(matrix, 20, std::string("\0\0\0\0\0\1\0\0\0\0\0\0\xff\xff\0\0\0\0\0\0", 20));
  EXPECT_THAT(decode(scratch_.write("turned.mov", movie)).err, HasSubstr("shown turned"));
}

TEST_F(H263Files, AStandardSizeKeepsItsShape) {
  const VideoFormat format = format_of("testsrc2=s=640x360:r=30000/1001", {"source.size=cif"});
  EXPECT_NEAR(format.aspect.value() * 352 / 288, 16.0 / 9, 1e-3);
}

TEST_F(H263Files, BaselineIsWrittenWhereItIsTrueOrAskedFor) {
  format_of("testsrc2=s=320x240:r=30000/1001", {"source.size=cif"});
  EXPECT_TRUE(is_baseline());
  format_of("testsrc2=s=640x360:r=25", {"source.size=cif", "--baseline"});
  EXPECT_TRUE(is_baseline());
}

TEST_F(H263Files, DecodingFollowsAChangeOfSize) {
  const auto encoded = [&](const std::string& size) {
    return ffmpeg({"-i", clip_, "-s", size, "-q:v", "2", "-f", "h263", "-"});
  };
  const Finished finished = decode(scratch_.write("both.h263", encoded("qcif") + encoded("cif")));
  EXPECT_THAT(finished.err, HasSubstr("changes size"));
  EXPECT_THAT(finished.err, testing::Not(HasSubstr("damaged")));
  Clip second = read_clip(decoded_);
  ASSERT_EQ(second.pictures.size(), 2 * kPictures);
  second.pictures.erase(second.pictures.begin(), second.pictures.begin() + kPictures);
  EXPECT_GT(worst_psnr(second, read_clip(clip_)), 35);
}

TEST_F(H263Files, AContainerIsTakenApart) {
  for (const std::string kind : {"3gp", "avi", "mkv"}) {
    const std::string file = scratch_ / ("clip." + kind);
    ffmpeg({"-i", clip_, "-f", "lavfi", "-i", "anullsrc=r=8000", "-shortest", "-c:v", "h263",
            "-c:a", "aac", file});
    const Finished finished = decode(file);
    expect_success(finished);
    EXPECT_EQ(finished.err, "") << kind;
    const Clip ours = read_clip(decoded_);
    EXPECT_NEAR(ours.format.rate.value(), 10, 0.6) << kind;
    ffmpeg({"-y", "-i", file, "-vsync", "passthrough", scratch_ / "ffmpeg.y4m"});
    EXPECT_GT(worst_psnr(ours, read_clip(scratch_ / "ffmpeg.y4m")), 50) << kind;
  }
  ffmpeg({"-i", clip_, scratch_ / "other.mp4"});
  expect_failure(decode(scratch_ / "other.mp4"), 2, "holds h264");
}

}  // namespace
}  // namespace rainfade::test
