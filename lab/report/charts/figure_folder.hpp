// The folder that `rainfade report --figures` fills: NAME.svg and NAME.csv for each chart.
#pragma once

#include <filesystem>
#include <span>
#include <string>
#include <vector>

#include "common/base/file.hpp"
#include "proto/chart.pb.h"

namespace rainfade {

/// More than this is no longer a set of figures to choose from, and takes up much of a disk.
inline constexpr std::size_t kMostFigures = 5'000;

/// The name of each chart's files, without an extension. It has only small ASCII letters, digits,
/// '-' and '_', which any file system and LaTeX take. No two are the same.
std::vector<std::string> figure_names(std::span<const v1::Chart> charts);

/// Throws InputError unless `folder` is one, or can become one.
void check_figure_folder(const std::filesystem::path& folder);

/// Other files in the folder stay. Throws InputError, before anything is written, if a figure would
/// replace an earlier one unasked, or a file that rainfade did not write.
void write_figures(const std::filesystem::path& folder, std::span<const v1::Chart> charts,
                   Overwrite overwrite);

}  // namespace rainfade
