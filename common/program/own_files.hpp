// Tells the files that rainfade wrote into a folder from a user's own of the same names. --force
// replaces only the first kind.
#pragma once

#include <filesystem>

namespace rainfade {

/// Text is known by how it begins, and a video or a saved input by the records beside it.
bool is_own_file(const std::filesystem::path& path);

/// Throws InputError if `path` is an input, or holds anything that rainfade did not write.
void refuse_unless_own(const std::filesystem::path& path);

}  // namespace rainfade
