#include "channel/recorded/capacity_trace.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "common/base/error.hpp"
#include "common/base/text.hpp"
#include "common/base/text_lines.hpp"

namespace rainfade {
namespace {

constexpr std::uint32_t kLatestChanceMs = 1'000'000'000;

/// Recorded links that video is tried on carry more than this on average.
constexpr double kLeastLikelyKbps = 250;

}  // namespace

CapacityTrace::CapacityTrace(std::string_view text, const std::string& file_name) {
  TextLines lines(text, file_name);
  while (const auto whole = lines.next()) {
    const std::string_view line = trim(whole->substr(0, whole->find('#')));
    const auto time = parse_number<std::uint32_t>(line);
    if (!time || *time > kLatestChanceMs) {
      lines.refuse(fmt::format(
          "{} is not a time; give one whole number of milliseconds to a line, from 0 to {}{}; "
          "`rainfade import` reads other formats",
          excerpt(line), kLatestChanceMs,
          line.find(',') == std::string_view::npos ? "" : ", with no decimal comma or list"));
    }
    if (!times_ms_.empty() && *time < times_ms_.back()) {
      lines.refuse(fmt::format(
          "{} comes after {}; put the times in order, or give rates or delays to `rainfade import`",
          *time, times_ms_.back()));
    }
    times_ms_.push_back(*time);
  }
  if (times_ms_.empty() || times_ms_.back() == 0) {
    throw InputError(fmt::format(
        "{}:1: the trace takes no time; end it with a time above 0, after which it repeats",
        file_name));
  }
}

Duration CapacityTrace::time_of(std::int64_t chance) const {
  const std::int64_t count = std::ssize(times_ms_);
  return std::chrono::milliseconds(chance / count * times_ms_.back() + times_ms_[chance % count]);
}

std::int64_t CapacityTrace::first_from(Duration time) const {
  const std::int64_t time_ms = std::chrono::ceil<std::chrono::milliseconds>(time).count();
  // A round's last chances fall at the very moment that the next round starts.
  const std::int64_t round = std::max<std::int64_t>(time_ms - 1, 0) / times_ms_.back();
  const auto within =
      std::lower_bound(times_ms_.begin(), times_ms_.end(), time_ms - round * times_ms_.back());
  return round * std::ssize(times_ms_) + (within - times_ms_.begin());
}

double CapacityTrace::mean_kbps() const {
  return 8.0 * kBytesPerChance * static_cast<double>(times_ms_.size()) / times_ms_.back();
}

bool CapacityTrace::may_be_rates() const {
  const double mean_gap_ms = 1.0 * times_ms_.back() / static_cast<double>(times_ms_.size());
  const double first_ms = times_ms_.front();
  return mean_kbps() < kLeastLikelyKbps ||
         (first_ms > 100 && first_ms > 0.05 * times_ms_.back() && first_ms > 3 * mean_gap_ms);
}

}  // namespace rainfade
