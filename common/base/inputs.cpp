#include "common/base/inputs.hpp"

#include <fmt/core.h>
#include <sys/mman.h>

#include <algorithm>
#include <list>
#include <map>
#include <mutex>
#include <set>

#include "common/base/error.hpp"
#include "common/base/file.hpp"

namespace rainfade {
namespace {

namespace fs = std::filesystem;

struct Inputs {
  std::mutex mutex;
  std::set<fs::path> paths;
  std::map<fs::path, std::string> piped;  // all that each pipe gave
  std::list<OutputFile> copies;           // of those, open for children to inherit
};

Inputs& inputs() {
  static Inputs all;
  return all;
}

}  // namespace

void note_input(const fs::path& path) {
  const std::scoped_lock lock(inputs().mutex);
  inputs().paths.insert(path == "-" ? "/dev/stdin" : path);
}

bool is_input(const fs::path& path) {
  std::error_code ignored;
  const std::scoped_lock lock(inputs().mutex);
  return fs::is_regular_file(path, ignored) &&
         std::ranges::any_of(inputs().paths, [&](const fs::path& input) {
           return fs::equivalent(input, path, ignored);
         });
}

void refuse_if_input(const fs::path& output) {
  if (!is_input(output)) return;
  throw InputError(fmt::format(
      "writing '{}' would destroy the input of that name; choose another output", output.string()));
}

void forget_inputs() {
  const std::scoped_lock lock(inputs().mutex);
  inputs().paths.clear();
  inputs().piped.clear();
}

bool can_be_read_again(const fs::path& path) {
  std::error_code ignored;
  const std::string& name = path.native();
  // /dev/stdin and its like can name a regular file, but only within one process.
  return name != "-" && !name.starts_with("/dev/std") && !name.starts_with("/dev/fd/") &&
         !name.starts_with("/proc/self/") && fs::is_regular_file(path, ignored);
}

std::string read_input(const fs::path& path, std::size_t limit) {
  note_input(path);
  if (can_be_read_again(path)) return read_file(path, limit);
  const std::scoped_lock lock(inputs().mutex);
  if (!inputs().piped.contains(path)) inputs().piped.emplace(path, read_file(path, limit));
  return inputs().piped.at(path);
}

bool was_piped(const fs::path& path) {
  const std::scoped_lock lock(inputs().mutex);
  return inputs().piped.contains(path);
}

std::string input_for_child(const std::string& path) {
  const std::scoped_lock lock(inputs().mutex);
  const auto piped = inputs().piped.find(path);
  if (piped == inputs().piped.end()) return path;
  OutputFile& copy = inputs().copies.emplace_back(path, Descriptor(memfd_create("input", 0)));
  copy.write(piped->second);
  return fmt::format("/dev/fd/{}", copy.descriptor());
}

}  // namespace rainfade
