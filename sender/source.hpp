// The input that the `input` and `source` settings describe.
#pragma once

#include "common/settings/stage_rules.hpp"
#include "common/video/reader.hpp"

namespace rainfade {

/// Throws InputError if no input is named.
ReadOptions source_options(const v1::Settings& settings);

}  // namespace rainfade
