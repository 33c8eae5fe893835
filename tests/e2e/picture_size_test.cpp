// Portrait and large video, and advice on sizes that can be followed.
#include "common/base/text.hpp"
#include "tests/e2e/fixture.hpp"

namespace rainfade::test {
namespace {

class PictureSize : public ProgramTest {
 protected:
  void make_clip(const std::string& size) {
    clip_ = scratch_ / (size + ".mp4");
    ffmpeg({"-f", "lavfi", "-i", "testsrc2=r=25:s=" + size, "-frames:v", "3", "-preset",
            "ultrafast", clip_});
  }

  void expect_sent_as_it_is(const Command& settings, Size size) const {
    expect_success(run(command("sim", settings + Command{"--force"})));
    EXPECT_EQ(summary("frames_damaged"), 0) << settings[1];
    EXPECT_EQ(read_clip(scratch_ / "out/received.y4m").format.size, size);
  }

  /// The command is refused, and succeeds with the size that it advises.
  static void expect_advice_to_work(const Command& words) {
    const Finished refused = run(words);
    expect_failure(refused, 2, "source.size=");
    expect_success(run(
        words + Command{std::string(trim(refused.err.substr(refused.err.rfind("source.size="))))}));
  }
};

TEST_F(PictureSize, PortraitRunsUnderEveryCodec) {
  make_clip("720x1280");
  for (const char* scheme : {"auto", "ecc-ifr", "raw-hard"})
    expect_sent_as_it_is({"--scheme", scheme}, {720, 1280});
  expect_sent_as_it_is({"--scheme", "wyner-ziv", "source.frames=1"}, {720, 1280});
}

TEST_F(PictureSize, APhonesRotatedClipRunsUpright) {
  make_clip("1280x720");
  const std::string stored = std::exchange(clip_, scratch_ / "phone.mp4");
  const bool has_option = ffmpeg({"-h", "full"}).find("-display_rotation") != std::string::npos;
  ffmpeg(has_option ? Command{"-display_rotation", "90", "-i", stored, "-c", "copy", clip_}
                    : Command{"-i", stored, "-c", "copy", "-metadata:s:v", "rotate=90", clip_});
  expect_sent_as_it_is({"--scheme", "auto"}, {720, 1280});
}

TEST_F(PictureSize, H263FindsItsPlaceInAnyShape) {
  for (const Size size : {Size{1152, 2048}, Size{48, 4094}, Size{4094, 48}}) {
    make_clip(to_string(size));
    for (const char* scheme : {"plain", "resync", "erec"}) {
      expect_sent_as_it_is({"--scheme", scheme}, size);
      // One datagram early in the keyframe is lost. Decoding must resume soon after it.
      expect_success(run(command(
          "sim",
          {"--force", "--scheme", scheme, "source.frames=1",
           "channel.loss_pattern=" + scratch_.write("losses", "001" + std::string(999, '0'))})));
      const double concealed = read_csv(scratch_ / "out/frames.csv")["concealed_mbs"].front();
      EXPECT_GT(concealed, 0) << scheme << to_string(size);
      EXPECT_LT(concealed, MacroblockGrid(size).count() * 0.6) << scheme << to_string(size);
    }
  }
}

TEST_F(PictureSize, H264Takes2160pEitherWayUp) {
  for (const Size size : {Size{3840, 2160}, Size{2160, 3840}}) {
    make_clip(to_string(size));
    expect_sent_as_it_is({"--scheme", "auto"}, size);
  }
}

TEST_F(PictureSize, TheSizeThatIsAdvisedIsTaken) {
  make_clip("3840x2160");
  expect_advice_to_work(command("sim", {"--scheme", "wyner-ziv", "source.frames=1"}));
  expect_advice_to_work(command(
      "sweep", {"--scheme", "h264,plain,wyner-ziv", "source.frames=1", "--seeds", "1"}, "sweep"));
  make_clip("720x1280");
  expect_advice_to_work(command("encode", {}, "clip.h263"));
  make_clip("4096x2160");
  expect_advice_to_work(command("encode", {}, "cinema.h263"));
}

}  // namespace
}  // namespace rainfade::test
