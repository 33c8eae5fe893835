// How a program says that it could not keep up, and by how much.
#pragma once

#include <fmt/core.h>

#include <cstdint>
#include <string>
#include <string_view>

namespace rainfade {

inline std::string slow_sender_text(std::int64_t pictures, double fps, double behind_ms) {
  const auto count = static_cast<double>(pictures);
  return fmt::format(
      "the sender fell {:.0f} ms behind, and sent {:.3g} pictures a second of {:.3g}; the link is "
      "not the cause",
      behind_ms, count / (count / fps + behind_ms / 1000), fps);
}

/// A program that is this far behind has not merely been slow, and one such time spoils a run.
inline constexpr double kStallMs = 500;

inline std::string stall_text(std::string_view program, double behind_ms) {
  return fmt::format(
      "the {} stalled for {:.1f} s, since it was stopped or its host was overloaded, and latency "
      "or damage includes that; run again, or use `rainfade sim`",
      program, behind_ms / 1000);
}

/// Any busy host is late now and then.
inline bool is_often_late(std::int64_t late, std::int64_t pictures) {
  return late >= 3 && 100 * late >= pictures;
}

/// A picture that is shown on time but half decoded is late too, by no time that is known.
inline std::string late_pictures_text(std::int64_t late, std::int64_t pictures, double worst_ms) {
  return fmt::format(
      "the host could not keep up: {} of {} pictures were late{}; lower source.size or source.fps",
      late, pictures, worst_ms < 1 ? "" : fmt::format(", by up to {:.0f} ms", worst_ms));
}

inline std::string dropped_pictures_text(std::int64_t dropped, std::int64_t pictures) {
  return fmt::format(
      "{} of {} pictures were dropped, since the stream is over link.budget_kbps or the link's "
      "capacity; lower the camera's bitrate, or code it again with --scheme auto",
      dropped, pictures);
}

}  // namespace rainfade
