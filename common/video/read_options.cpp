#include "common/video/read_options.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <filesystem>
#include <utility>

#include "common/base/error.hpp"
#include "common/base/file_names.hpp"
#include "common/base/inputs.hpp"
#include "common/base/text.hpp"

namespace rainfade {

ReadOptions ReadOptions::whole(std::string input, std::optional<Sampling> sampling) {
  ReadOptions options;
  options.sampling = sampling;
  options.input = std::move(input);
  return options;
}

std::optional<std::int64_t> ReadOptions::length(const VideoFormat& format) const {
  if (frames || !seconds) return frames;
  return std::max<std::int64_t>(std::llround(*seconds * format.rate.value()), 1);
}

bool ReadOptions::is_session() const {
  return demuxer.empty() ? has_extension(input, ".sdp") : demuxer == "sdp";
}

std::string ReadOptions::protocol() const {
  const std::size_t end = input.find("://");
  std::error_code ignored;
  if (end == std::string::npos || std::filesystem::exists(input, ignored)) return "";
  const std::string scheme = lower_case(input.substr(0, end));
  return scheme == "file" ? "" : scheme;
}

bool ReadOptions::is_live_network() const {
  constexpr std::array<std::string_view, 8> kLive = {"udp", "rtp",  "rtsp", "rtsps",
                                                     "srt", "rist", "rtmp", "rtmps"};
  return is_session() || std::ranges::count(kLive, protocol()) > 0;
}

bool ReadOptions::is_camera() const {
  return is_live_network() || demuxer == "v4l2" || demuxer == "video4linux2" ||
         input.starts_with("/dev/video");
}

bool ReadOptions::is_repeatable() const { return can_be_read_again(input) && !is_session(); }

void ReadOptions::refuse_loop_unless_repeatable() const {
  if (!loop || is_repeatable()) return;
  throw InputError(fmt::format(
      "source.loop needs a file, and '{}' can be read only once; save it first", display_name()));
}

void ReadOptions::refuse_copy_unless_repeatable() const {
  if (!is_copied || is_repeatable()) return;
  throw InputError(
      fmt::format("a simulation of codec.name=copy needs a file, and '{}' can be read only once; "
                  "save it with `ffmpeg -c copy`, or use `rainfade run`",
                  display_name()));
}

std::string ReadOptions::display_name() const {
  if (input == "-") return "stdin";
  const std::size_t scheme_end = input.find("://");
  if (scheme_end == std::string::npos) return valid_utf8(input);
  std::string rest = input.substr(scheme_end + 3);
  rest.erase(std::min(rest.find('?'), rest.size()));
  const std::size_t at = rest.rfind('@', rest.find('/'));
  if (at != std::string::npos) rest.erase(0, at + 1);
  return valid_utf8(input.substr(0, scheme_end + 3) + rest);
}

}  // namespace rainfade
