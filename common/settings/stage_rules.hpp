// Which codecs, layouts and codes go together.
#pragma once

#include "common/settings/schema.hpp"

namespace rainfade {

/// Throws InputError, with the reason, if the stages cannot work together.
void check_stages(const Settings& settings);

}  // namespace rainfade
