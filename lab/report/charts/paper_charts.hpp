// A paper's figures as charts, and the file that keeps them for `rainfade report --figures`.
#pragma once

#include <filesystem>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "lab/paper/reproduction.hpp"
#include "proto/chart.pb.h"

namespace rainfade {

inline constexpr std::string_view kFiguresFile = "figures.json";

/// Each figure on each of its clips, which is the chart's `conditions`. Where the clip is missing,
/// the chart has no series.
std::vector<v1::Chart> paper_charts(const Reproduction& reproduction);

/// The text of figures.json.
std::string figures_json(std::span<const Reproduction> reproductions);

/// The charts with numbers in a folder's figures.json. Throws InputError if it is damaged.
std::vector<v1::Chart> load_paper_charts(const std::filesystem::path& folder);

}  // namespace rainfade
