// The input that the `input` and `source` settings describe.
#pragma once

#include "common/video/reader.hpp"

namespace rainfade {
namespace v1 {
class Settings;
}

/// What the codec takes.
Sampling sampling_of(const v1::Settings& settings);

/// Throws InputError if no input is named.
ReadOptions source_options(const v1::Settings& settings);

}  // namespace rainfade
