// The schemes and settings that `rainfade advise` tries.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "common/settings/schema.hpp"

namespace rainfade {

/// The families whose neighbours are tried. A family's candidates differ only in rate, keyframe
/// period, share of FEC and slices.
inline constexpr std::size_t kFamiliesRefined = 2;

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

/// `auto` under each of link.paths. None if there is one path, or if the user has chosen.
std::vector<Candidate> path_candidates(const Field& field);

/// H.264 with nothing that adapts, on a coarse grid of rates, keyframe periods, shares of FEC and
/// codes, with and without retransmission and NEWPRED.
std::vector<Candidate> fixed_candidates(const Field& field);

/// For the best of `ranking` in each of the leading families that have a fixed rate: those that
/// differ from it in one thing.
std::vector<Candidate> neighbours_of_best(std::span<const Candidate> ranking, const Field& field);

/// Changes that each helped alone may help more together. For each family's best in `before`, this
/// gives one candidate with every change that ranks above it in `after`; of two values of one
/// setting, the better.
std::vector<Candidate> with_all_gains(std::span<const Candidate> before,
                                      std::span<const Candidate> after);

}  // namespace rainfade
