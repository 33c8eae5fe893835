#include "channel/recordings.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "common/base/error.hpp"
#include "common/base/file.hpp"
#include "common/base/text.hpp"
#include "proto/settings.pb.h"

namespace rainfade {
namespace {

constexpr std::uint32_t kLatestMs = 1'000'000'000;

/// Calls `read` with each line that has more than a # comment, trimmed. What `read` throws is given
/// the line's place.
template <typename Read>
void for_each_line(std::string_view text, const std::string& file_name, Read read) {
  if (text.find('\0') != std::string_view::npos) {
    throw InputError(fmt::format("{}:1: this is not text; save it as UTF-8", file_name));
  }
  text = without_byte_order_mark(text);
  const char line_end = text.find('\n') == std::string_view::npos ? '\r' : '\n';
  for (std::size_t number = 1; !text.empty(); ++number) {
    const std::string_view line = text.substr(0, text.find(line_end));
    text.remove_prefix(std::min(line.size() + 1, text.size()));
    try {
      if (const auto content = trim(line.substr(0, line.find('#'))); !content.empty())
        read(content);
    } catch (const InputError& error) {
      throw InputError(fmt::format("{}:{}: {}", file_name, number, error.what()));
    }
  }
}

Recordings::Direction load_direction(const v1::ChannelSettings& link) {
  Recordings::Direction files;
  if (link.has_trace()) {
    files.trace = std::make_shared<CapacityTrace>(read_text(link.trace(), Recordings::kLargestFile),
                                                  link.trace());
  }
  if (link.has_loss_pattern()) {
    files.losses = std::make_shared<LossPattern>(parse_loss_pattern(
        read_text(link.loss_pattern(), Recordings::kLargestFile), link.loss_pattern()));
  }
  return files;
}

}  // namespace

CapacityTrace::CapacityTrace(std::string_view text, const std::string& file_name) {
  for_each_line(text, file_name, [this](std::string_view line) {
    const auto time = parse_number<std::uint32_t>(line);
    if (!time || *time > kLatestMs) {
      throw InputError(fmt::format(
          "'{}' is not a time; give one whole number of milliseconds to a line, from 0 to {}{}",
          valid_utf8(line.substr(0, 40)), kLatestMs,
          line.find(',') == std::string_view::npos ? "" : ", with no decimal comma or list"));
    }
    if (!times_ms_.empty() && *time < times_ms_.back()) {
      throw InputError(
          fmt::format("{} comes after {}; put the times in order", *time, times_ms_.back()));
    }
    times_ms_.push_back(*time);
  });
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

LossPattern parse_loss_pattern(std::string_view text, const std::string& file_name) {
  LossPattern pattern;
  for_each_line(text, file_name, [&](std::string_view line) {
    if (line.find_first_not_of("01 \t,") != std::string_view::npos) {
      throw InputError(fmt::format(
          "'{}' is not a loss pattern; write 1 for each datagram lost, and 0 for each other",
          valid_utf8(line.substr(0, 40))));
    }
    for (const char mark : line) {
      if (mark == '0' || mark == '1') pattern.push_back(mark == '1');
    }
  });
  if (pattern.empty()) {
    throw InputError(
        fmt::format("{}:1: the loss pattern is empty; give at least one 0 or 1", file_name));
  }
  return pattern;
}

Recordings Recordings::load(const v1::Settings& settings) {
  return {load_direction(settings.channel()), load_direction(settings.reverse())};
}

}  // namespace rainfade
