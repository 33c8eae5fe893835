// What `rainfade advise` found, for people and for programs.
#pragma once

#include <string>
#include <vector>

#include "lab/advice/search.hpp"

namespace rainfade {

struct Advice {
  /// advice.txt and advice.json.
  std::string text() const;
  std::string json() const;

  bool is_met() const { return fresh.front().shortfall == 0; }

  Goal goal;
  std::string input;
  std::vector<Ranked> ranking;   ///< every candidate, as the last round that it was in left it
  std::vector<Ranked> fresh;     ///< the best two of those, on seeds that the search never saw
  std::vector<Ranked> policies;  ///< `auto` under each of link.paths, on those seeds
};

}  // namespace rainfade
