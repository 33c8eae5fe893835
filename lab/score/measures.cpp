#include "lab/score/measures.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>

#include "common/base/text.hpp"
#include "lab/score/rgb_tally.hpp"

namespace rainfade {
namespace {

using Value = std::optional<double>;
using v1::ScreenCounts;
using v1::Summary;

/// Of SSIM, as results are written.
constexpr double kLastDigit = 1e-6;

/// What stands for no error at all, on a logarithmic scale.
constexpr double kLeastErrorRate = 1e-10;

double percent(std::int64_t part, std::int64_t whole) {
  return 100 * static_cast<double>(part) / static_cast<double>(whole);
}

Value if_known(bool known, double value) { return known ? Value(value) : std::nullopt; }

Value share(std::int64_t part, std::int64_t whole) {
  return whole > 0 ? Value(percent(part, whole)) : std::nullopt;
}

// clang-format off
/// A key of summary.json that may be null.
template <auto kHas, auto kValue>
Value given(const Summary& s) { return if_known(std::invoke(kHas, s), static_cast<double>(std::invoke(kValue, s))); }

/// Pictures that the bench counted of another program, as a share of the source's.
template <auto kHas, auto kCount>
Value seen(const Summary& s) { return if_known(std::invoke(kHas, s.screen()), percent(std::invoke(kCount, s.screen()), s.frames())); }

constexpr std::array<Measure, 48> kMeasures = {{
    {{"psnr_y", "Luma PSNR", "dB", 2}, given<&Summary::has_psnr_y, &Summary::psnr_y>, Measure::kScore},
    {{"psnr_y_p5", "Luma PSNR, fifth percentile", "dB", 2},
     given<&Summary::has_psnr_y_p5, &Summary::psnr_y_p5>, Measure::kScore},
    {{"psnr_y_sent", "Luma PSNR as sent", "dB", 2},
     given<&Summary::has_psnr_y_sent, &Summary::psnr_y_sent>, Measure::kScore},
    {{"ssim_y", "Luma SSIM", "", 4}, given<&Summary::has_ssim_y, &Summary::ssim_y>, Measure::kScore},
    {{"damaged_percent", "Pictures damaged", "%", 1},
     [](const Summary& s) { return if_known(!s.has_screen(), percent(s.frames_damaged(), s.frames())); }, Measure::kScore},
    {{"wire_kbps", "Rate on the wire", "kbit/s", 1},
     [](const Summary& s) { return if_known(!s.has_screen() || s.screen().has_budget_percent(), rate_kbps(s, s.wire_bytes())); }, Measure::kScore},
    {{"overhead_percent", "Parity and headers", "% of bytes sent", 1},
     [](const Summary& s) { return if_known(!s.has_screen(), 100 - percent(s.video_bytes(), s.wire_bytes())); }, Measure::kScore},
    {{"latency_ms_p50", "Latency, median", "ms", 1},
     given<&Summary::has_latency_ms_p50, &Summary::latency_ms_p50>, Measure::kScore},
    {{"latency_ms_p99", "Latency, 99th percentile", "ms", 1},
     given<&Summary::has_latency_ms_p99, &Summary::latency_ms_p99>, Measure::kScore},
    {{"vectors_near_percent", "Guessed vectors within a pixel", "%", 1},
     [](const Summary& s) { return share(s.vectors_within_pixel(), s.vectors_guessed()); }},
    {{"missed_percent", "Faulty checks that passed", "%", 2},
     [](const Summary& s) { return share(s.soft_misses(), s.soft_misses() + s.soft_detections()); }},
    {{"false_alarms", "False alarms", "", 1},
     [](const Summary& s) { return if_known(!s.has_screen(), static_cast<double>(s.soft_false_alarms())); }},
    {{"psnr_rgb", "RGB PSNR, pooled", "dB", 2},
     [](const Summary& s) { return if_known(s.has_psnr_rgb(), s.psnr_rgb()); }},
    {{"psnr_yuv", "YUV 4:2:0 PSNR, pooled", "dB", 2},
     [](const Summary& s) { return if_known(s.has_psnr_yuv(), s.psnr_yuv()); }},
    {{"dissimilarity_db", "1 − luma SSIM", "dB", 2}, [](const Summary& s) {
       return if_known(s.has_words(), 10 * std::log10(std::max(1 - s.ssim_y(), kLastDigit)));
     }},
    {{"failed_percent", "Words that failed", "%", 3},
     [](const Summary& s) { return share(s.words_failed(), s.words()); }},
    {{"rescued_percent", "Failed or wrong words rescued", "%", 1},
     [](const Summary& s) { return share(s.words_rescued(), s.words_failed() + s.words_miscorrected()); }},
    {{"luma_ber_db", "Share of luma bits wrong", "dB", 2}, [](const Summary& s) {
       return if_known(s.has_luma_ber(), 10 * std::log10(std::max(s.luma_ber(), kLeastErrorRate)));
     }},
    {{"wz_parity_kbps", "Wyner-Ziv parity", "kbit/s", 1},
     [](const Summary& s) { return if_known(s.has_wz_frames(), rate_kbps(s, s.wz_parity_bytes())); }},
    {{"wz_requests_each", "Requests for parity", "for each picture", 2}, [](const Summary& s) {
       return if_known(s.has_wz_frames(), percent(s.wz_requests(), s.wz_frames()) / 100);
     }},
    {{"wz_failed_percent", "Wyner-Ziv pictures not decoded", "%", 1},
     [](const Summary& s) { return share(s.wz_frames_failed(), s.wz_frames()); }},
    {{"freezes", "Freezes", "", 1},
     given<&Summary::has_freezes, &Summary::freezes>, Measure::kTiming},
    {{"freeze_ms_max", "Longest freeze", "ms", 0},
     given<&Summary::has_freeze_ms_max, &Summary::freeze_ms_max>, Measure::kTiming},
    {{"freeze_percent", "Time frozen", "%", 1},
     given<&Summary::has_freeze_percent, &Summary::freeze_percent>, Measure::kTiming},
    {{"stale_percent", "Pictures not fresh", "%", 1},
     given<&Summary::has_stale_percent, &Summary::stale_percent>, Measure::kTiming},
    {{"age_ms_p50", "Age of the picture, median", "ms", 0},
     given<&Summary::has_age_ms_p50, &Summary::age_ms_p50>, Measure::kTiming},
    {{"age_ms_p95", "Age of the picture, 95th percentile", "ms", 0},
     given<&Summary::has_age_ms_p95, &Summary::age_ms_p95>, Measure::kTiming},
    {{"glitches", "Glitches", "", 1},
     given<&Summary::has_glitches, &Summary::glitches>, Measure::kTiming},
    {{"glitch_ms_max", "Longest glitch", "ms", 0},
     given<&Summary::has_glitch_ms_max, &Summary::glitch_ms_max>, Measure::kTiming},
    {{"link_use_percent", "Use of the link", "%", 1},
     given<&Summary::has_link_use_percent, &Summary::link_use_percent>, Measure::kTiming},
    {{"queue_ms_p50", "Queueing delay, median", "ms", 1},
     given<&Summary::has_queue_ms_p50, &Summary::queue_ms_p50>, Measure::kTiming},
    {{"queue_ms_p95", "Queueing delay, 95th percentile", "ms", 1},
     given<&Summary::has_queue_ms_p95, &Summary::queue_ms_p95>, Measure::kTiming},
    {{"fairness", "Fairness, by Jain's index", "", 3},
     given<&Summary::has_fairness, &Summary::fairness>, Measure::kTiming},
    {{"cross_kbps", "Rate of the competing flows", "kbit/s", 0},
     given<&Summary::has_cross_kbps, &Summary::cross_kbps>, Measure::kTiming},
    {{"vmaf", "VMAF", "", 2},
     given<&Summary::has_vmaf, &Summary::vmaf>, Measure::kScore},
    {{"psnr_y_pooled", "Luma PSNR of the mean error", "dB", 2},
     given<&Summary::has_psnr_y_pooled, &Summary::psnr_y_pooled>, Measure::kPooled},
    {{"psnr_rgb_pooled", "RGB PSNR, pooled over seeds", "dB", 2},
     given<&Summary::has_psnr_rgb, &Summary::psnr_rgb>, Measure::kPooled},
    {{"unreachable_percent", "Pictures that no datagram could reach in time", "%", 1},
     given<&Summary::has_unreachable_percent, &Summary::unreachable_percent>, Measure::kCeiling},
    {{"goodput_ceiling_kbps", "Goodput that the link and the budget allow", "kbit/s", 0},
     given<&Summary::has_goodput_ceiling_kbps, &Summary::goodput_ceiling_kbps>, Measure::kCeiling},
    {{"psnr_y_ceiling", "Luma PSNR that they allow, estimated", "dB", 1},
     given<&Summary::has_psnr_y_ceiling, &Summary::psnr_y_ceiling>, Measure::kCeiling},
    {{"video_kbps", "Rate of the coded video, without headers", "kbit/s", 1},
     [](const Summary& s) { return if_known(!s.has_screen(), rate_kbps(s, s.video_bytes())); }},
    {{"wrong_bits_all", "Wrong bits, of all positions", "in a picture", 1}, [](const Summary& s) {
       std::int64_t errors = 0;
       for (int bit = 0; bit < 8; ++bit) errors += errors_after(s, bit);
       return if_known(s.has_psnr_rgb(), static_cast<double>(errors) / static_cast<double>(s.frames()));
     }},
    {{"reprocessed_each", "Macroblocks processed again", "in a picture", 1}, [](const Summary& s) {
       return if_known(s.has_soft_reprocessed(), percent(s.soft_reprocessed(), s.frames()) / 100);
     }},
    {{"missing_percent", "Pictures that never came out", "%", 1},
     seen<&ScreenCounts::has_frames_missing, &ScreenCounts::frames_missing>, Measure::kScore},
    {{"unmarked_percent", "Pictures matched by content", "%", 1},
     seen<&ScreenCounts::has_frames_unmarked, &ScreenCounts::frames_unmarked>, Measure::kScore},
    {{"freeze_percent_held", "Time frozen, if held to the deadline", "%", 1},
     [](const Summary& s) { return if_known(s.screen().has_freeze_percent_held(), s.screen().freeze_percent_held()); }, Measure::kScore},
    {{"budget_percent", "Rate on the wire, of the budget", "%", 1},
     [](const Summary& s) { return if_known(s.screen().has_budget_percent(), s.screen().budget_percent()); }, Measure::kScore},
    {{"reverse_kbps", "Rate of UDP replies", "kbit/s", 1},
     [](const Summary& s) { return if_known(s.screen().has_reverse_kbps(), s.screen().reverse_kbps()); }, Measure::kScore},
}};

template <int kBit>
constexpr Measure wrong_bits(std::string_view key) {
  return {{key, "Wrong bits", "in a picture", 1}, [](const Summary& s) {
    return if_known(s.has_psnr_rgb(), static_cast<double>(errors_after(s, kBit)) / static_cast<double>(s.frames()));
  }};
}

template <auto kPercent>
constexpr Measure agreement(std::string_view key) {
  return {{key, "Samples", "%", 2}, [](const Summary& s) { return if_known(s.has_psnr_rgb(), std::invoke(kPercent, s)); }};
}

double all_none(const Summary& s) { return 100 - s.all_match_percent() - s.all_mismatch_percent(); }
double majority_none(const Summary& s) { return 100 - s.majority_match_percent() - s.majority_mismatch_percent(); }
double plurality_none(const Summary& s) { return 100 - s.plurality_match_percent() - s.plurality_mismatch_percent(); }

template <auto kPercent>
constexpr Measure plurality(std::string_view key) {
  return {{key, "Samples", "%", 2}, [](const Summary& s) { return if_known(s.has_plurality_match_percent(), std::invoke(kPercent, s)); }};
}

constexpr std::array<Measure, 17> kParts = {
    wrong_bits<7>("wrong_bits.7"), wrong_bits<6>("wrong_bits.6"), wrong_bits<5>("wrong_bits.5"),
    wrong_bits<4>("wrong_bits.4"), wrong_bits<3>("wrong_bits.3"), wrong_bits<2>("wrong_bits.2"),
    wrong_bits<1>("wrong_bits.1"), wrong_bits<0>("wrong_bits.0"),
    agreement<all_none>("neighbours.all: no consensus"),
    agreement<&Summary::all_match_percent>("neighbours.all: match"),
    agreement<&Summary::all_mismatch_percent>("neighbours.all: mismatch"),
    agreement<majority_none>("neighbours.majority: no consensus"),
    agreement<&Summary::majority_match_percent>("neighbours.majority: match"),
    agreement<&Summary::majority_mismatch_percent>("neighbours.majority: mismatch"),
    plurality<plurality_none>("plurality.no consensus"),
    plurality<&Summary::plurality_match_percent>("plurality.match"),
    plurality<&Summary::plurality_mismatch_percent>("plurality.mismatch"),
};

constexpr std::array<PictureMeasure, 3> kPictureMeasures = {{
    {{"psnr_y", "Luma PSNR", "dB", 2},
     [](const v1::PictureSeries& s, int i) { return s.psnr_y(i); }},
    {{"bits", "Video and parity", "bits", 0},
     [](const v1::PictureSeries& s, int i) -> double { return s.bits(i); }},
    {{"damaged_percent", "Pictures damaged", "%", 1},
     [](const v1::PictureSeries& s, int i) { return 100.0 * s.damaged(i); }},
}};
// clang-format on

}  // namespace

std::string Quantity::json() const {
  return fmt::format(R"({{"key": "{}", "name": "{}", "unit": "{}", "digits": {}}})", key, name,
                     unit, digits);
}

std::span<const Measure> all_measures() { return kMeasures; }

const Measure* find_measure(std::string_view key) {
  const auto* found = std::ranges::find(kMeasures, key, &Measure::key);
  return found == kMeasures.end() ? nullptr : found;
}

std::string measures_json(const v1::Summary& summary, std::initializer_list<Measure::Kind> kinds) {
  std::vector<std::string> entries;
  for (const Measure& measure : kMeasures) {
    if (std::ranges::count(kinds, measure.kind) == 0) continue;
    const Value value = measure.of(summary);
    entries.push_back(
        fmt::format(R"({{"quantity": {}, "value": {}}})", measure.json(),
                    value && std::isfinite(*value) ? fmt::format("{}", *value) : "null"));
  }
  return "[" + join(entries, ", ") + "]";
}

double rate_kbps(const v1::Summary& summary, std::int64_t bytes) {
  return static_cast<double>(bytes) * 8 / 1000 * summary.fps() /
         static_cast<double>(summary.frames());
}

std::span<const Measure> measure_parts() { return kParts; }
std::span<const PictureMeasure> picture_measures() { return kPictureMeasures; }

}  // namespace rainfade
