// The method of `rainfade compare`, checked against what is known by other means. These keep real
// time, so they run with no other test beside them.
#include <numeric>

#include "common/video/quality.hpp"
#include "lab/live/program_records.hpp"
#include "lab/score/figures.hpp"
#include "lab/systems/picture_mark.hpp"
#include "tests/e2e/compare_fixture.hpp"

namespace rainfade::test {
namespace {

using testing::HasSubstr;

class TimedTrial : public CompareTest {
 protected:
  /// The mean PSNR of a screen that shows `shown(number)` in each picture's turn.
  template <typename Shown>
  double psnr_showing(Shown shown) const {
    double sum = 0;
    for (int number = 0; number < kPictures; ++number) {
      sum += psnr_y(*numbered_.pictures[number],
                    *numbered_.pictures[(shown(number) + kPictures) % kPictures]);
    }
    return sum / kPictures;
  }

  /// Of a live run: 30 pictures a second.
  void use_clip_of_seconds(int seconds) {
    clip_ = scratch_.write("long.y4m", long_clip(30 * seconds));
  }

  static bool is_ready(const std::string& system) {
    return testing::Value("\n" + run_rainfade({"systems"}).out,
                          testing::ContainsRegex("\n" + system + " +ready "));
  }

  static double psnr_at(const v1::SweepRun& run, double deadline_ms) {
    const v1::DeadlineScores& scores = run.trial().deadlines();
    return scores.psnr_y(static_cast<int>(std::ranges::find(scores.deadline_ms(), deadline_ms) -
                                          scores.deadline_ms().begin()));
  }
};

TEST_F(TimedTrial, AKnownDelayAndKnownDropsAreMeasuredExactly) {
  expect_success(run(compare(stand_in() + "[dropped=3 10 11 12 13,blotted=6 7 16]",
                             {"receiver.latency_ms=150", "link.budget_kbps=16"})));
  const v1::SweepRun run = trial();
  const v1::Summary& summary = run.summary();
  const auto held = [](int number) {
    return number == 3 ? 2 : number >= 10 && number <= 13 ? 9 : number;
  };
  EXPECT_NEAR(summary.psnr_y(), psnr_showing(held), 1e-5);
  EXPECT_EQ(summary.screen().frames_missing(), 5);
  EXPECT_EQ(summary.screen().frames_unmarked(), 3);
  EXPECT_EQ(summary.screen().frames_repeated(), 0);
  EXPECT_EQ(summary.stale_percent(), 25);
  EXPECT_EQ(summary.freezes(), 1);
  EXPECT_NEAR(summary.freeze_ms_max(), 500, 10);
  EXPECT_EQ(summary.screen().freeze_percent_held(), 25);
  fmt::print("a delay of 80 ms is measured as {:.1f}\n", summary.latency_ms_p50());
  EXPECT_GE(summary.latency_ms_p50(), 80);
  EXPECT_LT(summary.latency_ms_p50(), 85);
  EXPECT_NEAR(summary.wire_bytes(), 100 * kPictures, 100);
  EXPECT_NEAR(summary.screen().budget_percent(), 50, 2.6);

  EXPECT_EQ(psnr_at(run, 150), summary.psnr_y());
  EXPECT_EQ(psnr_at(run, 5000), summary.psnr_y()) << "an early picture waits for its turn";
  EXPECT_NEAR(psnr_at(run, 50), psnr_showing([&](int number) { return held(number - 1); }), 1e-5);
}

TEST_F(TimedTrial, APictureFromALiveUdpInputKeepsToTheLatencyAndIsRecordedSo) {
  use_clip_of_seconds(4);
  for (const std::string scheme : {"h264", "copy"}) {
    const std::string system =
        scratch_.write("camera.toml", fmt::format(R"(
sender = [["ffmpeg", "-v", "error", "-probesize", "32", "-f", "yuv4mpegpipe", "-i", "-", "-c:v", "libx264", "-preset", "ultrafast",
  "-tune", "zerolatency", "-threads", "1", "-g", "15", "-flush_packets", "1", "-f", "mpegts", "udp://127.0.0.1:{{spare}}?pkt_size=1316&localaddr=127.0.0.1"],
  ["{{programs}}/rainfade-sender", "-i", "udp://127.0.0.1:{{spare}}?localaddr=127.0.0.1", "--to", ":{{to}}", "--control", ":{{upstream}}", "--scheme", "{}"]]
receiver = ["{{programs}}/rainfade-receiver", "--listen", ":{{listen}}", "--feedback", ":{{control}}", "--video", "-",
  "-o", "{}", "--no-video", "--force", "receiver.latency_ms=120"])",
                                                  scheme, scratch_ / "record"));
    expect_success(
        run(compare(system, {"--force", "receiver.latency_ms=200", "channel.delay_ms=20"})));
    std::vector<double> recorded_ms;
    LineReader<v1::PlayedPicture> lines(scratch_ / "record/receiver.jsonl");
    while (const auto line = lines.next()) {
      if (line->has_latency_us())
        recorded_ms.push_back(to_milliseconds(Duration{line->latency_us()}));
    }
    // From outside, FFmpeg's own coding is counted too.
    const v1::Summary seen = trial().summary();
    fmt::print("{}: {:.1f} ms from outside, and {:.1f} by the record\n", scheme,
               seen.latency_ms_p50(), percentile(recorded_ms, 0.5));
    EXPECT_LT(seen.latency_ms_p99(), 120 + 80);
    EXPECT_NEAR(percentile(recorded_ms, 0.5), seen.latency_ms_p50(), 20);
    EXPECT_EQ(seen.screen().frames_missing(), 0);
  }
}

TEST_F(TimedTrial, LatencyIsOfTheClipsOwnPicturesHoweverLate) {
  const Finished finished = run(compare(stand_in(), {"stand-in.wait_ms=3000"}));
  expect_success(finished);
  EXPECT_NEAR(trial().summary().latency_ms_p50(), 3000, 10);
  EXPECT_EQ(trial().summary().screen().frames_missing(), 0);
  EXPECT_EQ(trial().summary().stale_percent(), 100);
  EXPECT_THAT(finished.err, HasSubstr("most pictures miss the deadline"));
}

TEST_F(TimedTrial, OurOwnSchemeSeenFromOutsideAgreesWithItsRecord) {
  use_clip_of_seconds(4);
  const std::string records = scratch_ / "records";
  const std::string system = scratch_.write("recorded.toml", fmt::format(R"(
sender = ["{{programs}}/rainfade-sender", "--config", "{{settings}}", "-i", "-", "--to", ":{{to}}",
  "--control", ":{{upstream}}", "--wait", "-o", "{0}", "--save-source", "--force"]
receiver = ["{{programs}}/rainfade-receiver", "--config", "{{settings}}", "--listen", ":{{listen}}",
  "--feedback", ":{{control}}", "--video", "-", "-o", "{0}", "--force", "receiver.latency_ms={{latency_ms - 20}}"]
)",
                                                                         records));
  expect_success(
      run(compare(system, {"--link", "hard-links/short-fades", "link.budget_kbps=300"})));
  const v1::Summary outside = trial().summary();

  // Its own record pairs pictures by number, and takes their times from its own clocks.
  const Clip source = read_clip(records + "/source.y4m");
  const Clip received = read_clip(records + "/received.y4m");
  const std::int64_t first = outside.screen().lead_in_frames();
  std::vector<double> psnr;
  std::vector<double> latency_ms;
  LineReader<v1::PlayedPicture> lines(records + "/receiver.jsonl");
  for (const SharedPicture& shown : received.pictures) {
    const v1::PlayedPicture played = *lines.next();
    const Picture& sent = *source.pictures.at(played.frame());
    const int number = *read_mark(sent.plane(0), sent.size());
    if (number < first || number >= first + outside.frames()) continue;
    psnr.push_back(psnr_y(sent.cropped(kQcif), shown->cropped(kQcif)));
    latency_ms.push_back(to_milliseconds(Duration{played.latency_us()}));
  }
  ASSERT_EQ(psnr.size(), outside.frames());
  EXPECT_GT(outside.datagrams_lost(), 0);
  const double own_psnr =
      std::accumulate(psnr.begin(), psnr.end(), 0.0) / static_cast<double>(psnr.size());
  EXPECT_NEAR(outside.psnr_y(), own_psnr, 0.2);
  EXPECT_NEAR(outside.latency_ms_p50(), percentile(latency_ms, 0.5), 10);
  fmt::print("from outside {:.2f} dB and {:.1f} ms; by its record {:.2f} dB and {:.1f} ms\n",
             outside.psnr_y(), outside.latency_ms_p50(), own_psnr, percentile(latency_ms, 0.5));
}

TEST_F(TimedTrial, ALateFirstPictureDoesNotMakeOurSchemeLateForGood) {
  const std::string system = scratch_.write("late.toml", R"(
sender = [["python3", "-c", """
import os, time
time.sleep(0.5)
for count in range(10**9):
    data = os.read(0, 1 << 20)
    time.sleep(0.06 if count < 4 else 0)
    if not os.write(1, data): break"""],
  ["{programs}/rainfade-sender", "--config", "{settings}", "-i", "-", "--to", ":{to}", "--control", ":{upstream}"]]
receiver = ["{programs}/rainfade-receiver", "--listen", ":{listen}", "--feedback", ":{control}", "--video", "-", "receiver.latency_ms=100"]
)");
  expect_success(run(compare(system)));
  EXPECT_NEAR(trial().summary().latency_ms_p50(), 100, 10);
}

TEST_F(TimedTrial, ChromiumsFreezesAgreeWithItsOwnStatistics) {
  if (!is_ready("webrtc")) GTEST_SKIP() << "it cannot run here; see scripts/setup systems";
  use_clip_of_seconds(7);
  const std::string outages =
      "channel.schedule=[{at_ms=500,down=true}, {at_ms=750,down=false}, {at_ms=2500,down=true},"
      "{at_ms=2750,down=false}, {at_ms=4500,down=true}, {at_ms=4750,down=false}]";
  const std::string stats = scratch_ / "stats.json";
  expect_success(run(command(
      "compare", {"--system", "webrtc-vp8[stats=" + stats + "]", "--seeds", "1", "--lead-in", "2",
                  "channel.delay_ms=20", "link.budget_kbps=500", outages})));
  const v1::Summary summary = trial().summary();
  EXPECT_LT(json_number(contents(stats), "jitterBufferDelay") /
                json_number(contents(stats), "jitterBufferEmittedCount"),
            json_number(contents(stats), "jitterBufferTargetDelay") /
                json_number(contents(stats), "jitterBufferEmittedCount"))
      << "the play-out delay is forced to zero";
  fmt::print("freezes: {} from outside, and {} by Chromium\n", summary.freezes(),
             json_number(contents(stats), "freezeCount"));
  EXPECT_GE(summary.freezes(), 3);
  EXPECT_NEAR(summary.freezes(), json_number(contents(stats), "freezeCount"), 1);
  EXPECT_GT(summary.datagrams_lost_to_outage(), 0) << "the call crossed the channel";
  EXPECT_GT(std::ranges::max(trial().trial().timeline().psnr_y()), 30);
  EXPECT_EQ(summary.screen().frames_unmarked(), 0);
}

TEST_F(TimedTrial, SrtRepairsWhatPlainRtpCannot) {
  if (!is_ready("srt")) GTEST_SKIP() << "it cannot run here; see scripts/setup systems";
  use_clip_of_seconds(3);
  const Finished finished =
      run(compare("rtp,srt", {"channel.delay_ms=10", "channel.loss=5%", "link.budget_kbps=600",
                              "receiver.latency_ms=300", "srt.margin_ms=50"}));
  expect_success(finished);
  const v1::Summary rtp = trial(0).summary();
  const v1::Summary srt = trial(1).summary();
  EXPECT_GT(srt.psnr_y(), rtp.psnr_y() + 3);
  EXPECT_GT(srt.screen().reverse_kbps(), 0);
  EXPECT_EQ(rtp.screen().reverse_kbps(), 0);
  EXPECT_NEAR(srt.latency_ms_p50(), 260, 15)
      << "it holds each picture for the latency that it is set";
  EXPECT_LT(rtp.latency_ms_p50(), 40);
  EXPECT_THAT(finished.out, testing::ContainsRegex("\n1  srt.*\n2  rtp "));
}

TEST_F(TimedTrial, AStalledHostIsNoticedAndTheTrialRepeated) {
  const std::string started = scratch_ / "started";
  // The system stops the bench that runs it, once, in mid-clip.
  const std::string system =
      scratch_.write("stalls.toml", fmt::format(R"(
both = ["sh", "-c", """
if mkdir {} 2>/dev/null; then
  read -r _ _ _ bench _ </proc/$PPID/stat
  (sleep 1.5; kill -STOP $bench; sleep 0.4; kill -CONT $bench) >/dev/null &
fi
exec python3 {}/tests/support/stand_in.py {{to}} 0 '' '' 100"""]
)",
                                                started, RAINFADE_SOURCE_DIR));
  const Finished finished = run(compare(system));
  expect_success(finished);
  EXPECT_THAT(finished.err, HasSubstr("the host was too busy to keep time (it stalled"));
  EXPECT_GE(trial().summary().screen().attempts(), 2);
  EXPECT_EQ(trial().summary().psnr_y(), 100);
}

}  // namespace
}  // namespace rainfade::test
