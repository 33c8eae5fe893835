// Tells this program from any other that might simulate the same settings differently.
#pragma once

#include <string>

namespace rainfade {

/// A hash of the sources, the presets, and the versions of libx264 and libavcodec. An extension's
/// sources are not known, so its program file is hashed too.
const std::string& build_name();

}  // namespace rainfade
