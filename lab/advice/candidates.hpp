// The schemes and settings that `rainfade advise` tries.
#pragma once

#include <string>
#include <vector>

#include "common/settings/schema.hpp"

namespace rainfade {

struct Candidate {
  /// The scheme and its settings, as one would type them.
  std::string name() const;

  std::string scheme;
  std::vector<std::string> settings = {};  ///< each "key=value"
};

/// Those that could do well on the link of `settings`. All can keep to a budget.
std::vector<Candidate> candidates_for(const Settings& settings);

}  // namespace rainfade
