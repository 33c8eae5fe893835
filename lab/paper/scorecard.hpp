// Holds a paper's claims against what its experiments gave.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "lab/paper/reproduction.hpp"
#include "lab/sweep/statistics.hpp"

namespace rainfade {

inline constexpr std::string_view kScorecardFile = "scorecard.csv";

/// What `reading` gives on each seed that has the figure. Throws InputError if it picks no point,
/// or pictures that the clip lacks.
std::vector<double> values_of(const Reading& reading, const StoredSweep& sweep);

/// "holds" if the whole interval agrees with the target, "differs" if none of it does, and
/// otherwise "unclear". A claim about every run holds or differs by its worst.
std::string_view verdict_on(const Claim& claim, const Claim::Target& target,
                            std::span<const double> values);

/// One claim on one clip.
struct Score {
  std::string paper_text() const;
  std::string our_text() const;

  std::string paper;
  const Claim* claim;
  std::string clip;
  Claim::Target target;
  std::optional<Estimate> ours;
  std::size_t seeds;
  std::string verdict;
};

std::vector<Score> score(const Reproduction& reproduction);

std::string scorecard_csv(std::span<const Score> scores);

/// For a terminal.
std::string scorecard_text(std::span<const Score> scores);

}  // namespace rainfade
