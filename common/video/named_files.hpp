// The files that one name stands for in FFmpeg, so that none is replaced unnoticed. A name may be a
// pattern of numbered pictures, a `file:` or `concat:` URL, a playlist, or a filter graph.
#pragma once

#include <string>

#include "common/base/file.hpp"

namespace rainfade {

/// As note_input(), for each file that reading `name` would open.
void note_video_input(const std::string& name);

/// As check_output_file(), for each file that writing `name` could replace.
void check_video_output(const std::string& name, Overwrite overwrite);

}  // namespace rainfade
