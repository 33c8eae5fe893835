// The rounds of `rainfade advise`. Each is a sweep of some candidates, in a folder of its own.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "lab/advice/candidates.hpp"
#include "lab/advice/goal.hpp"
#include "lab/sweep/analysis.hpp"
#include "lab/sweep/runner.hpp"

namespace rainfade {

/// A candidate, and how it did in a round.
struct Ranked {
  /// Its mean. The key is a measure, or one of the goal's.
  std::optional<Estimate> of(const std::string& key) const;

  Candidate candidate;
  Given given;
  bool varies = false;  ///< from seed to seed
  std::map<std::string, Estimate> means;
  std::vector<std::optional<double>> objective_by_seed;
  double shortfall = 0;  ///< as Goal has it
};

class Search {
 public:
  /// `conditions` are the clip, the link, the budget and the latency.
  Search(Experiment conditions, Goal goal, SweepOptions options);

  /// Those whose codec takes the clip, which `settings` name.
  std::vector<Candidate> able_to_send(std::vector<Candidate> candidates, Settings settings);

  /// The best first: by how near they come to the requirements, by the objective, and by luma PSNR.
  std::vector<Ranked> rank(const std::string& round, const std::vector<Candidate>& candidates,
                           int seeds, const char* first_seed);

 private:
  Ranked read(const Analysis::Row& row, Candidate candidate) const;

  Experiment conditions_;
  Goal goal_;
  SweepOptions options_;
  ClipStore clips_;
  std::vector<StoredSweep> rounds_;  // those that are over
};

}  // namespace rainfade
