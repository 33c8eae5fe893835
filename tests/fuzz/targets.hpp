// libFuzzer's targets, which between them reach every parser of ours. scripts/fuzz runs them.
#pragma once

#include <string>
#include <vector>

#include "common/base/bytes.hpp"

namespace rainfade::fuzz {

struct Target {
  std::string name;
  void (*run)(ByteView input);  ///< may throw InputError
  std::vector<Bytes> (*seeds)();
};

std::vector<Target> wire_targets();
std::vector<Target> file_targets();
Target import_target();

}  // namespace rainfade::fuzz
