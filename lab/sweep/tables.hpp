// A sweep's results as tables. Their order is the plan's, so they do not depend on how the runs
// were shared out.
#pragma once

#include <string>
#include <vector>

#include "lab/sweep/analysis.hpp"
#include "lab/sweep/rate_comparison.hpp"

namespace rainfade {

/// results.csv: a row for each run. All of these take the analysis of one sweep.
void write_runs(OutputFile& file, const Analysis& analysis);

/// means.csv: a row for each point.
void write_means(OutputFile& file, const Analysis& analysis);

/// differences.csv: a row for each pair of points that were compared.
void write_differences(OutputFile& file, const Analysis& analysis);

/// pictures.csv: a row for each picture of each point. The sweep must have kept them.
void write_pictures(OutputFile& file, const Analysis& analysis);

/// deadlines.csv: a row for each deadline of each point of a comparison.
void write_deadlines(OutputFile& file, const Analysis& analysis);

/// league.csv: a row for each system in each table of the league.
void write_league(OutputFile& file, const Analysis& analysis);

/// The league, for a terminal.
std::string league_text(const Analysis& analysis);

/// bd_rate.csv: a row for each pair of curves that were compared.
void write_bd_rates(OutputFile& file, const Analysis& analysis, const RateComparisons& comparisons);

/// Cells in columns, for a terminal.
std::string aligned(const std::vector<std::vector<std::string>>& rows);

/// The main means and differences, for a terminal.
std::string means_text(const Analysis& analysis);

/// The BD-rates, for a terminal.
std::string bd_rates_text(const Analysis& analysis, const RateComparisons& comparisons);

}  // namespace rainfade
