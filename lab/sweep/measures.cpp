#include "lab/sweep/measures.hpp"

#include <fmt/core.h>

#include <array>

#include "lab/surprises.hpp"

namespace rainfade {
namespace {

using Value = std::optional<double>;
using v1::Summary;

double percent(std::int64_t part, std::int64_t whole) {
  return 100 * static_cast<double>(part) / static_cast<double>(whole);
}

Value if_known(bool known, double value) { return known ? Value(value) : std::nullopt; }

Value share(std::int64_t part, std::int64_t whole) {
  return whole > 0 ? Value(percent(part, whole)) : std::nullopt;
}

// clang-format off
constexpr std::array<Measure, 12> kMeasures = {{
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
}};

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
std::span<const PictureMeasure> picture_measures() { return kPictureMeasures; }

}  // namespace rainfade
