// Seeded combinations of settings, such as no test was written for.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "common/video/format.hpp"

namespace rainfade::test {

struct Combination {
  Size size;
  int pictures = 0;
  int rate = 0;
  bool is_lossless = false;  ///< the link loses and changes nothing, and the latency is the default

  /// Each is "key=value". The first are the scheme and the seed.
  std::vector<std::string> settings;
};

/// Some are meant to be refused, and many have settings that their scheme ignores.
Combination draw_combination(std::uint64_t number, bool at_odd_size);

}  // namespace rainfade::test
