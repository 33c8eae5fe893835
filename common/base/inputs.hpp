// The files that a command reads. They are noted in one place, so that no output can replace one,
// and so that a pipe can be read more than once. Any thread may call these.
#pragma once

#include <cstddef>
#include <filesystem>
#include <string>

namespace rainfade {

void note_input(const std::filesystem::path& path);
bool is_input(const std::filesystem::path& path);

/// Throws InputError if `output` is one of the inputs, by any name.
void refuse_if_input(const std::filesystem::path& output);

/// For the start of a command.
void forget_inputs();

/// Whether opening `path` again, in any process, gives the same bytes.
bool can_be_read_again(const std::filesystem::path& path);

/// As read_file(), for a file that the user has named. A pipe gives the same bytes each time.
std::string read_input(const std::filesystem::path& path, std::size_t limit);

/// Whether read_input() has read `path`, and found that it cannot be read again.
bool was_piped(const std::filesystem::path& path);

/// A name by which a child process can read what read_input() has. Throws RunError.
std::string input_for_child(const std::string& path);

}  // namespace rainfade
