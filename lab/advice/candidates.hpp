// The schemes and settings that `rainfade advise` tries.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "common/settings/schema.hpp"

namespace rainfade {

struct Candidate {
  /// The scheme and its settings, as one would type them.
  std::string name() const;

  /// Each "key=value", with the rate, the period and the share of FEC.
  std::vector<std::string> all_settings() const;

  std::string scheme;
  std::vector<std::string> settings = {};
  std::optional<double> kbps = {};    ///< a fixed rate, in place of the budget
  std::optional<int> period = {};     ///< of keyframes
  std::optional<double> parity = {};  ///< a fixed share of packet FEC
  bool slices = true;
};

/// What the candidates must suit.
struct Field {
  Settings settings;
  double budget_kbps = 0;
  bool has_bottleneck = false;
};

/// Those that use feedback or codes, and could do well there. All can keep to a budget.
std::vector<Candidate> protected_candidates(const Field& field);

/// H.264 with nothing that adapts, on a coarse grid of rates, keyframe periods, shares of FEC and
/// codes, with and without retransmission and NEWPRED.
std::vector<Candidate> fixed_candidates(const Field& field);

/// For the best of `ranking` in each of the leading families that have a fixed rate: those that
/// differ from it in one thing.
std::vector<Candidate> neighbours_of_best(std::span<const Candidate> ranking, const Field& field);

}  // namespace rainfade
