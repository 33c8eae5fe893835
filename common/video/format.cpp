#include "common/video/format.hpp"

#include <algorithm>
#include <array>
#include <cctype>
#include <cmath>
#include <numeric>
#include <utility>

#include "common/base/text.hpp"

namespace rainfade {
namespace {

constexpr std::array<std::pair<std::string_view, Size>, 13> kNamedSizes = {{
    {"sqcif", {128, 96}},
    {"qcif", {176, 144}},
    {"cif", {352, 288}},
    {"4cif", {704, 576}},
    {"16cif", {1408, 1152}},
    {"qvga", {320, 240}},
    {"vga", {640, 480}},
    {"360p", {640, 360}},
    {"480p", {854, 480}},
    {"720p", {1280, 720}},
    {"1080p", {1920, 1080}},
    {"1440p", {2560, 1440}},
    {"2160p", {3840, 2160}},
}};

}  // namespace

bool within_limits(Size size, Size largest) {
  return size.width >= kSmallestPicture.width && size.height >= kSmallestPicture.height &&
         std::max(size.width, size.height) <= kLongestSide && size.area() <= largest.area();
}

std::string size_limits_text(Size largest) {
  return "from " + to_string(kSmallestPicture) + " to the area of " + to_string(largest) +
         ", with no side over " + std::to_string(kLongestSide);
}

Size size_that_fits(Size size, Size largest) {
  const double scale = std::min(
      {1.0, std::sqrt(static_cast<double>(largest.area()) / static_cast<double>(size.area())),
       1.0 * kLongestSide / std::max(size.width, size.height)});
  const auto fit = [&](int side) {
    return std::max(kSmallestPicture.width, static_cast<int>(side * scale / 2 + 1e-6) * 2);
  };
  return {fit(size.width), fit(size.height)};
}

bool within_limits(Ratio rate) {
  return rate.numerator > 0 && rate.denominator > 0 && rate.value() >= kSlowestRate &&
         rate.value() <= kFastestRate;
}

std::optional<Size> parse_size(std::string_view text) {
  const std::string lower = lower_case(text);
  for (const auto& [name, size] : kNamedSizes) {
    if (name == lower) return size;
  }
  const auto parts = split(lower, 'x');
  if (parts.size() != 2) return std::nullopt;
  const auto width = parse_number<int>(parts[0]);
  const auto height = parse_number<int>(parts[1]);
  if (!width || !height || *width <= 0 || *height <= 0) return std::nullopt;
  return Size{*width, *height};
}

std::optional<Ratio> parse_rate(std::string_view text) {
  const auto parts = split(text, '/');
  const auto top = parse_number<double>(parts[0]);
  const auto bottom = parts.size() == 2 ? parse_number<double>(parts[1]) : 1.0;
  if (parts.size() > 2 || !top || !bottom || !(*top > 0) || !(*bottom > 0)) return std::nullopt;
  const double rate = *top / *bottom;
  if (parts.size() == 1) {
    for (const int nominal : {24000, 30000, 60000}) {
      if (std::abs(rate - nominal / 1001.0) < 0.005) return Ratio{nominal, 1001};
    }
  }
  return nearest_rate(rate);
}

Ratio nearest_ratio(double value, int largest_term) {
  // The last convergent of the continued fraction that fits.
  double rest = std::clamp(value, 1.0 / largest_term, 1.0 * largest_term);
  Ratio before{0, 1};
  Ratio best{1, 0};
  while (true) {
    const double term = std::floor(rest + 1e-9);
    const double numerator = term * best.numerator + before.numerator;
    const double denominator = term * best.denominator + before.denominator;
    if (std::max(numerator, denominator) > largest_term) return best;
    before = std::exchange(best, {static_cast<int>(numerator), static_cast<int>(denominator)});
    if (rest - term < 1e-9) return best;
    rest = 1 / (rest - term);
  }
}

Ratio nearest_rate(double per_second) { return nearest_ratio(per_second, 0xffff); }

std::optional<Ratio> rate_of_timestamps(std::vector<Duration> stamps) {
  std::ranges::sort(stamps);
  std::vector<double> steps_ms;
  for (std::size_t i = 1; i < stamps.size(); ++i) {
    if (stamps[i] > stamps[i - 1]) steps_ms.push_back(to_milliseconds(stamps[i] - stamps[i - 1]));
  }
  if (steps_ms.empty()) return std::nullopt;
  std::ranges::sort(steps_ms);
  const double usual_ms = steps_ms[(steps_ms.size() - 1) / 2];
  std::erase_if(steps_ms, [&](double step) { return step > 1.75 * usual_ms; });
  const double rate = 1000 * static_cast<double>(steps_ms.size()) /
                      std::accumulate(steps_ms.begin(), steps_ms.end(), 0.0);
  if (rate < kSlowestRate || rate > kFastestRate) return std::nullopt;
  // Timestamps in whole milliseconds blur a rate by up to a hundredth.
  const int whole = static_cast<int>(std::lround(rate));
  if (std::abs(rate * 1.001 - whole) < 1e-4 * rate) return nearest_rate(whole / 1.001);
  return std::abs(rate - whole) < 0.015 * rate ? Ratio{whole} : nearest_rate(rate);
}

std::string to_string(Size size) {
  return std::to_string(size.width) + "x" + std::to_string(size.height);
}

}  // namespace rainfade
