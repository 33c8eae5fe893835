// What must hold for any combination of settings. `scripts/combinations` draws many more of them.
#include <fmt/core.h>
#include <gmock/gmock.h>

#include <algorithm>
#include <cstdlib>
#include <filesystem>

#include "common/base/error.hpp"
#include "common/base/inputs.hpp"
#include "common/base/log.hpp"
#include "common/base/text.hpp"
#include "common/program/record.hpp"
#include "common/settings/load.hpp"
#include "common/settings/schedule.hpp"
#include "common/video/quality.hpp"
#include "lab/commands/commands.hpp"
#include "lab/report/stored_run.hpp"
#include "lab/run_folder.hpp"
#include "tests/combinations/draw.hpp"
#include "tests/support/files.hpp"
#include "tests/support/pcap.hpp"

namespace rainfade::test {
namespace {

namespace fs = std::filesystem;

int from_environment(const char* name, int otherwise) {
  const char* text = std::getenv(name);
  return text == nullptr ? otherwise : parse_number<int>(text).value();
}

class Combinations : public testing::TestWithParam<int> {
 protected:
  Combinations() {
    log::be_quiet();
    Clip clip = moving_rgb_clip(drawn_.pictures, drawn_.size);
    clip.format.rate = {drawn_.rate, 1};
    clip_ = scratch_.write("clip.nut", clip);
  }

  /// `rainfade sim`, in this process. Returns the reason if it is refused.
  std::optional<std::string> simulate(const std::string& folder,
                                      std::vector<std::string> arguments) const try {
    forget_inputs();
    arguments.insert(arguments.end(), {"-i", clip_, "-o", scratch_ / folder, "--pcap",
                                       scratch_ / (folder + ".pcap")});
    commands::sim(arguments);
    return std::nullopt;
  } catch (const InputError& error) {
    return error.what();
  }

  void expect_clear(const std::string& refusal) const {
    EXPECT_THAT(refusal, testing::ContainsRegex(
                             "(codec|fec|feedback|repair|link|receiver|channel)\\.[a-z]+"));
    EXPECT_THAT(refusal, testing::HasSubstr("; ")) << "it names no fix";
    EXPECT_FALSE(fs::exists(scratch_ / "first"));
  }

  void expect_full(const StoredRun& run) const {
    EXPECT_EQ(run.summary.frames(), drawn_.pictures);
    EXPECT_FALSE(run.summary.interrupted());
    const Clip received =
        read_clip(ReadOptions::whole(run.folder / received_video(run.sampling()), run.sampling()));
    EXPECT_EQ(received.pictures.size(), drawn_.pictures);
    EXPECT_EQ(received.format.size, drawn_.size);
  }

  /// Scores each picture again from the saved videos, and compares that with its row.
  static void expect_every_picture_scored(const StoredRun& run) {
    const Clip source = read_clip(run.source.value());
    const Clip received =
        read_clip(ReadOptions::whole(run.folder / received_video(run.sampling()), run.sampling()));
    ASSERT_EQ(source.pictures.size(), received.pictures.size());
    auto rows = read_csv(run.folder / "frames.csv");
    for (std::size_t at = 0; at < source.pictures.size(); ++at) {
      const Picture& shown = *received.pictures[at];
      if (run.sampling() == Sampling::kRgb) {
        EXPECT_EQ(rows["damaged"].at(at) == 0,
                  shown.fingerprint() == source.pictures[at]->fingerprint())
            << at;
        continue;
      }
      const double psnr = psnr_y(*source.pictures[at], shown);
      EXPECT_NEAR(run.psnr().at(at), psnr, 1e-5) << at;
      if (rows["damaged"].at(at) == 0 && run.summary.has_psnr_y_sent()) {
        EXPECT_NEAR(run.frames.at("psnr_y_sent").at(at), psnr, 1e-5) << at;
      }
    }
  }

  static void expect_undamaged(const StoredRun& run) {
    auto rows = read_csv(run.folder / "frames.csv");
    for (const char* column : {"damaged", "concealed_mbs", "distrusted_mbs", "datagrams_corrupt"})
      EXPECT_THAT(rows.at(column), testing::Each(0)) << column;
    const v1::Summary& summary = run.summary;
    EXPECT_EQ(summary.datagrams_lost(), 0);
    EXPECT_EQ(summary.frames_damaged(), 0);
    EXPECT_EQ(summary.wz_frames_failed(), 0);
    EXPECT_EQ(summary.psnr_y(), summary.psnr_y_sent());
    if (summary.has_psnr_yuv()) {
      EXPECT_EQ(summary.psnr_yuv(), 100);
    }
  }

  void expect_bytes_to_add_up(const v1::Summary& summary, std::span<const Settings> states) const {
    std::int64_t bytes = 0;
    std::size_t longest = 0;
    const std::vector<CapturedDatagram> sent =
        captured_to(scratch_ / "first.pcap", kCapturedChannelPort);
    for (const CapturedDatagram& datagram : sent) {
      bytes += std::ssize(datagram.payload);
      longest = std::max(longest, datagram.payload.size());
    }
    EXPECT_EQ(summary.wire_bytes(), bytes);
    EXPECT_EQ(summary.datagrams_sent(), sent.size());
    EXPECT_EQ(summary.video_bytes() + summary.parity_bytes() + summary.header_bytes(), bytes);
    // Every datagram has at least RTP's header, and only those of repair count it as parity.
    EXPECT_GE(summary.header_bytes(), 12 * drawn_.pictures / 2);
    EXPECT_LE(summary.resent_bytes(), summary.parity_bytes());
    EXPECT_LE(longest, states.front().link().mtu());
    // Soft bits leave the channel in envelopes, several to a datagram.
    if (states.front().channel().soft() && states.front().channel().radio() != "none") return;
    EXPECT_EQ(captured_to(scratch_ / "first.pcap", kCapturedReceiverPort).size(),
              summary.datagrams_sent() - summary.datagrams_lost() + summary.datagrams_duplicated());
  }

  void expect_same_as_first(const std::string& folder) const {
    EXPECT_TRUE(contents(scratch_ / (folder + ".pcap")) == contents(scratch_ / "first.pcap"))
        << folder;
    for (const fs::path& file : fs::directory_iterator(scratch_ / "first"))
      EXPECT_TRUE(contents(file) == contents(fs::path(scratch_ / folder) / file.filename()))
          << folder << ": " << file;
  }

  /// The drawn settings, but for those that `warnings` call ignored.
  std::vector<std::string> without_ignored(const std::vector<std::string>& warnings) const {
    std::vector<std::string> settings = drawn_.settings;
    std::erase_if(settings, [&](const std::string& setting) {
      const std::string said = setting.substr(0, setting.find('=')) + " is ignored";
      return std::ranges::any_of(
          warnings, [&](const std::string& warning) { return warning.starts_with(said); });
    });
    return settings;
  }

  Combination drawn_ = draw_combination(GetParam(), from_environment("RAINFADE_ODD_SIZES", 0) != 0);
  Scratch scratch_;
  std::string clip_;
};

TEST_P(Combinations, AreRefusedClearlyOrRunTrue) {
  std::vector<std::string> words(drawn_.settings.size());
  std::ranges::transform(drawn_.settings, words.begin(), shell_word);
  SCOPED_TRACE(fmt::format("source.size={} source.frames={} source.fps={} {}",
                           to_string(drawn_.size), drawn_.pictures, drawn_.rate, join(words, " ")));
  if (const auto refusal = simulate("first", drawn_.settings)) {
    fmt::print(stderr, "refused: {}\n", *refusal);
    return expect_clear(*refusal);
  }

  SettingsRequest request;
  request.sections = kRunSections;
  request.assignments = drawn_.settings;
  const auto [settings, warnings] = load_settings(request);
  const std::vector<Settings> states = timeline(settings);
  const StoredRun run = load_run(scratch_ / "first");
  expect_full(run);
  expect_every_picture_scored(run);
  if (drawn_.is_lossless) expect_undamaged(run);
  expect_bytes_to_add_up(run.summary, states);

  ASSERT_EQ(simulate("same seed", drawn_.settings), std::nullopt);
  expect_same_as_first("same seed");
  if (const std::vector<std::string> heeded = without_ignored(warnings);
      heeded != drawn_.settings) {
    ASSERT_EQ(simulate("nothing ignored", heeded), std::nullopt);
    expect_same_as_first("nothing ignored");
  }
}

INSTANTIATE_TEST_SUITE_P(Drawn, Combinations,
                         testing::Range(0, from_environment("RAINFADE_COMBINATIONS", 200)));

}  // namespace
}  // namespace rainfade::test
