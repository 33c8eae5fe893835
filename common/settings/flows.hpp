// The value of channel.cross: the flows that compete with ours for the bottleneck.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "common/base/time.hpp"

namespace rainfade {

inline constexpr std::string_view kCrossKey = "channel.cross";
inline constexpr std::size_t kMostFlows = 64;

/// Of kMostFlows. Each is an encoder and a decoder.
inline constexpr std::ptrdiff_t kMostVideoFlows = 8;

enum class FlowKind : std::uint8_t { kConstant, kCubic, kWeb, kVideo };

std::string_view kind_name(FlowKind kind);

/// A stretch of the link's clock.
struct TimeSpan {
  bool holds(Duration time) const { return from <= time && time < until; }

  Duration from;
  Duration until;
};

struct FlowPlan {
  /// When it sends: one span, or two with its pause between them.
  std::vector<TimeSpan> spans() const;

  FlowKind kind = FlowKind::kConstant;
  double at_ms = 0;  ///< below zero, it is under way when our first datagram comes
  std::optional<double> until_ms;
  std::optional<TimeSpan> pause;
  std::optional<double> delay_ms;  ///< each way, in place of the link's
  double kbps = 0;                 ///< of a constant flow
  double kbytes = 40;              ///< the mean size of a web flow's transfers
  double idle_ms = 10'000;         ///< the mean time between them
};

/// Reads a TOML array of tables, or nothing. A table's `count` repeats it. Throws InputError.
std::vector<FlowPlan> parse_flows(std::string_view text);

/// On one line, as parse_flows() takes it.
std::string flows_text(std::span<const FlowPlan> flows);

}  // namespace rainfade
