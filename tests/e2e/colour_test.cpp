// Colour bars come out of every output as FFmpeg shows them in the input.
#include <fmt/core.h>

#include <array>
#include <filesystem>

#include "common/base/text.hpp"
#include "common/wire/byte_stream.hpp"
#include "common/wire/payload_format.hpp"
#include "common/wire/rtp.hpp"
#include "tests/e2e/live_fixture.hpp"
#include "tests/support/pcap.hpp"

namespace rainfade::test {
namespace {

constexpr int kBarWidth = 32;
constexpr int kBarHeight = 64;
constexpr std::array<std::array<int, 3>, 8> kBars = {{{191, 191, 191},
                                                      {191, 191, 0},
                                                      {0, 191, 191},
                                                      {0, 191, 0},
                                                      {191, 0, 191},
                                                      {191, 0, 0},
                                                      {0, 0, 191},
                                                      {16, 16, 16}}};

struct Tags {
  std::string matrix;  // each by FFmpeg's name
  std::string primaries;
  std::string range;
};

// NOLINTNEXTLINE(readability-identifier-naming): the name is GoogleTest's
void PrintTo(const Tags& tags, std::ostream* out) { *out << tags.matrix << "-" << tags.range; }

class ColourBars : public Live, public testing::WithParamInterface<Tags> {
 protected:
  ColourBars() {
    std::string rgb;
    for (int pixel = 0; pixel < kBarHeight * 8 * kBarWidth; ++pixel) {
      for (const int level : kBars[pixel / kBarWidth % 8]) rgb += static_cast<char>(level);
    }
    const auto& [matrix, primaries, range] = GetParam();
    clip_ = scratch_ / "bars.mkv";
    ffmpeg({"-stream_loop",
            "11",
            "-f",
            "rawvideo",
            "-pix_fmt",
            "rgb24",
            "-s",
            "256x64",
            "-i",
            scratch_.write("bars.rgb", rgb),
            "-vf",
            fmt::format("scale=out_color_matrix={}:out_range={}:flags=accurate_rnd,format=yuv420p",
                        matrix == "bt2020nc" ? "bt2020" : matrix, range),
            "-colorspace",
            matrix,
            "-color_primaries",
            primaries,
            "-color_range",
            range,
            "-c:v",
            "ffv1",
            clip_});
  }

  /// The middle of each bar, in the file's first picture, is within `levels` of its true colour.
  static void expect_bars(const std::string& path, int levels = 3) {
    const std::string rgb = ffmpeg({"-i", path, "-frames:v", "1", "-vf",
                                    "scale=256:64:flags=neighbor+accurate_rnd+full_chroma_int",
                                    "-pix_fmt", "rgb24", "-f", "rawvideo", "-"});
    for (int bar = 0; bar < 8; ++bar) {
      for (int colour = 0; colour < 3; ++colour) {
        const int at = 3 * ((kBarHeight / 2 * 8 + bar) * kBarWidth + kBarWidth / 2) + colour;
        EXPECT_NEAR(static_cast<std::uint8_t>(rgb.at(at)), kBars[bar][colour], levels)
            << path << ", bar " << bar;
      }
    }
  }

  static void expect_bars_and_primaries(const std::string& path) {
    expect_bars(path);
    EXPECT_EQ(trim(run({"ffprobe", "-v", "error", "-show_entries", "stream=color_primaries", "-of",
                        "csv=p=0", path})
                       .out),
              GetParam().primaries);
  }

  /// Each image of the page. JPEG rounds twice more.
  void expect_stills(const std::string& page_path) const {
    const std::string page = contents(page_path);
    int stills = 0;
    for (std::size_t at = 0;
         (at = page.find("data:image/jpeg", at + 1)) != std::string::npos && stills < 3; ++stills)
      expect_bars(page.substr(at, page.find('"', at) - at), 5);
    EXPECT_GT(stills, 0);
  }
};

TEST_P(ColourBars, ReachTheFilesAndTheReport) {
  for (const std::string scheme : {"ecc-ifr", "auto"}) {
    const std::string video = scratch_ / (scheme + ".mp4");
    expect_success(
        run(command("sim", {"--scheme", scheme, "codec.quant=2", "--video", video}, scheme)));
    expect_bars_and_primaries(video);
    expect_stills(scratch_ / (scheme + "/report.html"));
  }
  // These state no matrix, so they are converted.
  for (const char* name : {"copy.avi", "copy.apng"}) {
    expect_success(
        run(command("sim", {"--force", "--scheme", "raw-hard", "--video", scratch_ / name})));
    expect_bars(scratch_ / name, 5);
  }
  expect_success(
      run(command("sim", {"--scheme", "raw-rs", "--video", scratch_ / "rgb.mkv"}, "rgb")));
  expect_bars(scratch_ / "rgb/received.nut");
  expect_bars_and_primaries(scratch_ / "rgb.mkv");
  expect_success(run(command("sweep", {"--seeds", "1", "codec.quant=2"}, "sweep")));
  expect_stills(scratch_ / "sweep/report.html");
}

TEST_P(ColourBars, ScoreHighInAnotherMatrix) {
  const std::string video = scratch_ / "bt601.mkv";
  expect_success(run(command("sim", {"--scheme", "raw-rs", "--video", video})));
  EXPECT_GT(json_number(run_rainfade({"score", clip_, video}).out, "psnr_y"), 40);
}

TEST_P(ColourBars, InRgbAreConvertedAsTheyAreMarkedWhateverTheirTag) {
  const std::string rgb = scratch_ / "rgb.mov";
  ffmpeg({"-i", clip_, "-vf", "scale=flags=neighbor+accurate_rnd+full_chroma_int", "-pix_fmt",
          "rgb24", "-c:v", "png", "-colorspace", GetParam().matrix, rgb});
  clip_ = rgb;
  expect_success(run(command("sim", {"--scheme", "raw-hard", "--video", scratch_ / "out.mkv"})));
  expect_bars(scratch_ / "out.mkv");
}

TEST_P(ColourBars, SurviveTheRunFoldersY4m) {
  expect_success(run(command("sim", {"--scheme", "raw-hard"}, "first")));
  clip_ = scratch_ / "first/received.y4m";
  expect_success(run(command("sim", {"--scheme", "raw-hard", "--video", scratch_ / "again.mkv"})));
  expect_bars_and_primaries(scratch_ / "again.mkv");
}

TEST_P(ColourBars, CrossTheWireWithOrWithoutABackChannel) {
  expect_success(run(command("run", {"codec.quant=2", "--video", scratch_ / "live.mkv"})));
  expect_bars_and_primaries(scratch_ / "live.mkv");
  for (const std::string scheme : {"ecc", "h264"}) {
    const std::string video = scratch_ / (scheme + ".mkv");
    const auto receiving =
        started({program("rainfade-receiver"), "--listen", receiver_udp_, "--video", video});
    expect_success(run({program("rainfade-sender"), "-i", clip_, "--to", receiver_udp_, "--scheme",
                        scheme, "codec.quant=2"}));
    expect_success(receiving->wait());
    expect_bars_and_primaries(video);
  }
}

TEST_P(ColourBars, AreStatedInTheH264ThatOtherPlayersGet) {
  expect_success(
      run(command("sim", {"--scheme", "h264", "codec.quant=2", "--pcap", scratch_ / "wire.pcap"})));
  wire::Depacketizer depacketizer(wire::h264_payload_format());
  Bytes stream;
  for (const CapturedDatagram& captured :
       captured_to(scratch_ / "wire.pcap", kCapturedReceiverPort)) {
    const auto datagram = wire::read_own_rtp(captured.payload);
    for (const Bytes& unit :
         datagram ? depacketizer.add(datagram->payload, true) : std::vector<Bytes>())
      wire::append_unit(stream, unit);
  }
  expect_bars_and_primaries(scratch_.write("wire.h264", std::string(stream.begin(), stream.end())));
}

TEST_P(ColourBars, ReachTheWindow) {
  expect_success(run(Command{"env", "-C", scratch_ / "", "SDL_VIDEODRIVER=dummy",
                             "SDL_VIDEO_DUMMY_SAVE_FRAMES=1"} +
                     command("sim", {"--scheme", "raw-hard", "source.frames=1", "--show"})));
  int shown = 0;
  for (const std::filesystem::path& file : std::filesystem::directory_iterator(scratch_ / "")) {
    if (file.extension() != ".bmp") continue;
    expect_bars(file, 5);  // SDL's own conversion has six bits after the point
    ++shown;
  }
  EXPECT_GT(shown, 0);
}

INSTANTIATE_TEST_SUITE_P(Colour, ColourBars,
                         testing::Values(Tags{"bt709", "bt709", "tv"}, Tags{"bt709", "bt709", "pc"},
                                         Tags{"smpte170m", "smpte170m", "tv"},
                                         Tags{"smpte170m", "smpte170m", "pc"},
                                         Tags{"bt2020nc", "bt2020", "tv"}));

}  // namespace
}  // namespace rainfade::test
