#include "lab/systems/needs.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <set>

#include "common/base/text.hpp"
#include "lab/systems/processes.hpp"
#include "lab/systems/trial_values.hpp"

namespace rainfade {
namespace {

namespace fs = std::filesystem;

struct Packaged {
  enum Kind : std::uint8_t { kProgram, kGstreamerElement, kPythonGstreamer };

  std::string_view name;
  std::string_view package;
  Kind kind = kProgram;
};

constexpr std::array<Packaged, 15> kPackaged = {{
    {"chromium", "chromium"},
    {"ffmpeg", "ffmpeg"},
    {"gst-launch-1.0", "gstreamer1.0-tools"},
    {"/usr/bin/python3", "python3"},
    {"ristreceiver", "rist-tools"},
    {"ristsender", "rist-tools"},
    {"srt-live-transmit", "srt-tools"},
    {"avdec_h264", "gstreamer1.0-libav", Packaged::kGstreamerElement},
    {"rtpbin", "gstreamer1.0-plugins-good", Packaged::kGstreamerElement},
    {"rtph264pay", "gstreamer1.0-plugins-good", Packaged::kGstreamerElement},
    {"srtsink", "gstreamer1.0-plugins-bad", Packaged::kGstreamerElement},
    {"videoconvert", "gstreamer1.0-plugins-base", Packaged::kGstreamerElement},
    {"x264enc", "gstreamer1.0-plugins-ugly", Packaged::kGstreamerElement},
    {"y4mdec", "gstreamer1.0-plugins-bad", Packaged::kGstreamerElement},
    {"gi.repository.Gst", "python3-gst-1.0", Packaged::kPythonGstreamer},
}};

/// As execvp() would find it from `folder`.
std::optional<std::string> find_program(const std::string& name, const fs::path& folder = {}) {
  const char* path = std::getenv("PATH");
  const bool is_path = name.find('/') != std::string::npos;
  for (const std::string_view place : split(is_path || path == nullptr ? "" : path, ':')) {
    const fs::path file = folder / place / name;
    std::error_code ignored;
    if (fs::is_regular_file(file, ignored) && access(file.c_str(), X_OK) == 0) return file;
  }
  return std::nullopt;
}

/// Each is run once, since some take a second.
bool succeeds(const Command& probe) {
  static std::map<Command, bool> known;
  const auto [entry, is_new] = known.try_emplace(probe, false);
  if (is_new && find_program(probe.front()))
    entry->second = Processes({probe}, {}, {}).succeeds_within(std::chrono::seconds(60));
  return entry->second;
}

bool is_here(const Packaged& thing, const fs::path& folder) {
  const std::string name(thing.name);
  if (thing.kind == Packaged::kGstreamerElement)
    return succeeds({"gst-inspect-1.0", "--exists", name});
  if (thing.kind == Packaged::kPythonGstreamer)
    return succeeds({"/usr/bin/python3", "-c", "import gi; gi.require_version('Gst', '1.0')"});
  return (name == "chromium" ? find_chromium() : find_program(name, folder)).has_value();
}

std::set<std::string> needs_of(const System& system) {
  std::set<std::string> needs(system.needs.begin(), system.needs.end());
  for (const Pipeline* end : {&system.sender, &system.receiver}) {
    for (const Command& command : filled_in(*end, TrialValues().named(), system.settings)) {
      needs.insert(command.front());
      for (const Packaged& thing : kPackaged) {
        if (command.front() == "gst-launch-1.0" && thing.kind == Packaged::kGstreamerElement &&
            std::ranges::count(command, thing.name) > 0)
          needs.emplace(thing.name);
      }
    }
  }
  return needs;
}

}  // namespace

std::optional<std::string> find_chromium() {
  const auto path = find_program("chromium");
  return path ? path : find_program("chromium-browser");
}

std::optional<std::string> why_it_cannot_run(const System& system) {
  std::vector<std::string> missing;
  std::set<std::string> packages;
  for (const std::string& name : needs_of(system)) {
    const auto* known = std::ranges::find(kPackaged, name, &Packaged::name);
    const Packaged thing = known == kPackaged.end() ? Packaged{name, ""} : *known;
    if (is_here(thing, system.folder)) continue;
    missing.push_back(name);
    if (!thing.package.empty()) packages.emplace(thing.package);
  }
  if (missing.empty()) return std::nullopt;
  const std::vector<std::string> names(packages.begin(), packages.end());
  return fmt::format(
      "it needs {}; {}", join(missing, ", "),
      names.empty() ? "install that, or give its path" : "install " + join(names, " "));
}

}  // namespace rainfade
