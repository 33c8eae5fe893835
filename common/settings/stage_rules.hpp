// Which codecs, layouts and codes go together.
#pragma once

#include "common/settings/schema.hpp"
#include "common/video/format.hpp"

namespace rainfade {

/// What the codec takes.
Sampling sampling_of(const Settings& settings);

/// The picture of the largest area that the codec takes.
Size largest_picture(const Settings& settings);

/// Throws InputError, with a size that fits, unless the codec takes pictures of `size`.
void check_size(const Settings& settings, Size size);

/// Throws InputError, with the reason, if the stages cannot work together.
void check_stages(const Settings& settings);

}  // namespace rainfade
