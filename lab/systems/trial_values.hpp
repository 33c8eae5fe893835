// What the bench fills into a system's commands for one trial.
#pragma once

#include <fmt/core.h>

#include <cmath>
#include <filesystem>

#include "common/video/format.hpp"
#include "lab/systems/system.hpp"

namespace rainfade {

/// As it is made, it has examples, by which commands are checked before any trial.
struct TrialValues {
  /// A trial has this many UDP ports in a row. RTP wants an even one, with RTCP on the next.
  static constexpr int kPorts = 8;

  int to() const { return first_port; }
  int listen() const { return first_port + 2; }
  int upstream() const { return first_port; }  ///< of TCP
  std::filesystem::path settings_file() const { return folder / "settings.toml"; }

  NamedValues named() const {
    const auto whole = [](double value) { return std::to_string(std::llround(value)); };
    const std::filesystem::path self = std::filesystem::read_symlink("/proc/self/exe");
    return {{"to", whole(to())},
            {"to2", whole(to() + 1)},
            {"listen", whole(listen())},
            {"listen2", whole(listen() + 1)},
            {"spare", whole(first_port + 4)},
            {"spare2", whole(first_port + 6)},
            {"control", whole(control)},
            {"upstream", whole(upstream())},
            {"kbps", whole(kbps)},
            {"capacity_kbps", whole(capacity_kbps)},
            {"latency_ms", whole(latency_ms)},
            {"delay_ms", whole(delay_ms)},
            {"width", whole(format.size.width)},
            {"height", whole(format.size.height)},
            {"fps", fmt::format("{:g}", format.rate.value())},
            {"folder", folder},
            {"settings", settings_file()},
            {"programs", self.parent_path()},
            {"rainfade", self}};
  }

  int first_port = 5000;
  int control = 5000;
  double kbps = 2000;
  double capacity_kbps = 2000;
  double latency_ms = 200;
  double delay_ms = 50;
  VideoFormat format = {{352, 304}, {30}, {}};
  std::filesystem::path folder;
};

/// A setting's value may have placeholders of the bench's too. Throws InputError.
inline Pipeline filled_in(Pipeline pipeline, const NamedValues& of_bench,
                          const NamedValues& settings) {
  NamedValues values = of_bench;
  for (const auto& [name, value] : settings) values[name] = fill_in(value, of_bench);
  for (Command& command : pipeline) {
    for (std::string& word : command) word = fill_in(word, values);
  }
  return pipeline;
}

}  // namespace rainfade
