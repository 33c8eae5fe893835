// The runs in a sweep's folder that another build of rainfade made. A mean must be of one program,
// so they are kept only if this build gives the same results.
#pragma once

#include <utility>
#include <vector>

#include "lab/sweep/journal.hpp"
#include "lab/sweep/prepared_sweep.hpp"

namespace rainfade {

class OtherBuildsRuns {
 public:
  /// Simulates each of those in `shard` again, and writes nothing. Throws InputError if one
  /// differs, and RunError if it is stopped.
  OtherBuildsRuns(const PreparedSweep& sweep, const std::filesystem::path& folder, Shard shard,
                  int jobs);

  /// Notes in the folder that they are this build's too, so that they are checked only once.
  void adopt(Journal& journal) const;

 private:
  RunIndex index_;
  std::vector<std::pair<int, int>> runs_;  // each a point and a trial
  std::vector<std::string> fuller_;  // of each, its summary with the figures that it lacked, if any
};

}  // namespace rainfade
