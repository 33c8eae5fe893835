// link.adapt: keeps the rate under what the path carries, so that its queue stays short.
#pragma once

#include "sender/transport/path_estimate.hpp"

namespace rainfade::repair {

/// The rate for the next picture. With no fresh report it is `last_kbps`, since the back channel
/// may be all that has failed.
double steered_kbps(const Path& path, double last_kbps, double budget_kbps, Time now);

}  // namespace rainfade::repair
