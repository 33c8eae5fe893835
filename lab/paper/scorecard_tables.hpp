// The scorecard as CSV, for a terminal, and as a page of Markdown.
#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "lab/paper/reproduction.hpp"

namespace rainfade {

inline constexpr std::string_view kScorecardFile = "scorecard.csv";
inline constexpr std::string_view kScorecardPage = "scorecard.md";

/// The names of a paper's notes, in the order in which its claims first cite them.
std::vector<std::string> cited_notes(const Paper& paper);

/// " (2)" for a claim that cites the second of those. Empty if it cites none.
std::string note_mark(const Paper& paper, const Claim& claim);

/// A row for each claim and clip, one for its control, and one for each claim that is not tested.
std::string scorecard_csv(std::span<const Reproduction> reproductions);

std::string scorecard_text(std::span<const Reproduction> reproductions);

std::string scorecard_markdown(std::span<const Reproduction> reproductions, bool is_quick);

}  // namespace rainfade
