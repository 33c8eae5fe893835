// Whether this host has the programs that a system runs.
#pragma once

#include <optional>
#include <string>

#include "lab/systems/system.hpp"

namespace rainfade {

/// What the system lacks here, with the Debian packages that have it. It looks for each command's
/// program, for the GStreamer elements that shipped systems use, and for all that `needs` names.
std::optional<std::string> why_it_cannot_run(const System& system);

/// The path of Chromium, under either of its names.
std::optional<std::string> find_chromium();

}  // namespace rainfade
