// A private folder that goes, with all that is in it, when this does.
#pragma once

#include <cstdlib>
#include <filesystem>

#include "common/base/error.hpp"
#include "common/base/file.hpp"

namespace rainfade {

class ScratchFolder {
 public:
  /// Throws RunError.
  ScratchFolder() {
    std::string name = std::filesystem::absolute(scratch_location()) / "rainfade-XXXXXX";
    if (mkdtemp(name.data()) == nullptr) throw RunError(write_failure(name, errno));
    path_ = name;
  }
  ScratchFolder(const ScratchFolder&) = delete;
  ScratchFolder& operator=(const ScratchFolder&) = delete;

  ~ScratchFolder() {
    std::error_code ignored;
    std::filesystem::remove_all(path_, ignored);
  }

  const std::filesystem::path& path() const { return path_; }

 private:
  std::filesystem::path path_;
};

}  // namespace rainfade
