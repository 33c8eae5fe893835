#include "lab/sweep/measures.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>

#include "lab/rgb_tally.hpp"
#include "lab/surprises.hpp"

namespace rainfade {
namespace {

using Value = std::optional<double>;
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
constexpr std::array<Measure, 21> kMeasures = {{
    {{"psnr_y", "Luma PSNR", "dB", 2}, [](const Summary& s) -> Value { return s.psnr_y(); }},
    {{"psnr_y_p5", "Luma PSNR, fifth percentile", "dB", 2},
     [](const Summary& s) -> Value { return s.psnr_y_p5(); }},
    {{"psnr_y_sent", "Luma PSNR as sent", "dB", 2},
     [](const Summary& s) -> Value { return s.psnr_y_sent(); }},
    {{"ssim_y", "Luma SSIM", "", 4}, [](const Summary& s) -> Value { return s.ssim_y(); }},
    {{"damaged_percent", "Pictures damaged", "%", 1},
     [](const Summary& s) -> Value { return percent(s.frames_damaged(), s.frames()); }},
    {{"wire_kbps", "Rate on the wire", "kbit/s", 1},
     [](const Summary& s) -> Value { return rate_kbps(s, s.wire_bytes()); }},
    {{"overhead_percent", "Parity and headers", "% of bytes sent", 1},
     [](const Summary& s) -> Value { return 100 - percent(s.video_bytes(), s.wire_bytes()); }},
    {{"latency_ms_p50", "Latency, median", "ms", 1},
     [](const Summary& s) { return if_known(s.has_latency_ms_p50(), s.latency_ms_p50()); }},
    {{"latency_ms_p99", "Latency, 99th percentile", "ms", 1},
     [](const Summary& s) { return if_known(s.has_latency_ms_p99(), s.latency_ms_p99()); }},
    {{"vectors_near_percent", "Guessed vectors within a pixel", "%", 1},
     [](const Summary& s) { return share(s.vectors_within_pixel(), s.vectors_guessed()); }},
    {{"missed_percent", "Faulty checks that passed", "%", 2},
     [](const Summary& s) { return share(s.soft_misses(), s.soft_misses() + s.soft_detections()); }},
    {{"false_alarms", "False alarms", "", 1},
     [](const Summary& s) -> Value { return s.soft_false_alarms(); }},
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

constexpr std::array<Measure, 14> kParts = {
    wrong_bits<7>("wrong_bits.7"), wrong_bits<6>("wrong_bits.6"), wrong_bits<5>("wrong_bits.5"),
    wrong_bits<4>("wrong_bits.4"), wrong_bits<3>("wrong_bits.3"), wrong_bits<2>("wrong_bits.2"),
    wrong_bits<1>("wrong_bits.1"), wrong_bits<0>("wrong_bits.0"),
    agreement<all_none>("neighbours.all: no consensus"),
    agreement<&Summary::all_match_percent>("neighbours.all: match"),
    agreement<&Summary::all_mismatch_percent>("neighbours.all: mismatch"),
    agreement<majority_none>("neighbours.majority: no consensus"),
    agreement<&Summary::majority_match_percent>("neighbours.majority: match"),
    agreement<&Summary::majority_mismatch_percent>("neighbours.majority: mismatch"),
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
std::span<const Measure> measure_parts() { return kParts; }
std::span<const PictureMeasure> picture_measures() { return kPictureMeasures; }

}  // namespace rainfade
