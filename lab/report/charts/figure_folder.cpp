#include "lab/report/charts/figure_folder.hpp"

#include <fmt/core.h>

#include <boost/crc.hpp>
#include <fstream>
#include <map>
#include <set>

#include "common/base/error.hpp"
#include "common/base/stop.hpp"
#include "common/base/text.hpp"
#include "lab/report/charts/csv.hpp"
#include "lab/report/charts/svg.hpp"

namespace rainfade {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t kLongestFigureName = 120;

/// Other characters become '-', but a number keeps its meaning: "=-0.5" becomes "-m0p5".
std::string safe_name(const std::string& name) {
  const std::string text = " " + lower_case(name) + " ";
  const auto is_digit = [&](std::size_t at) { return text[at] >= '0' && text[at] <= '9'; };
  std::string safe;
  for (std::size_t at = 1; at + 1 < text.size(); ++at) {
    const char c = text[at];
    if (is_digit(at) || (c >= 'a' && c <= 'z') || c == '_') {
      safe += c;
    } else if (c == '.' && is_digit(at - 1) && is_digit(at + 1)) {
      safe += 'p';
    } else if (c == '-' && text[at - 1] == '=' && is_digit(at + 1)) {
      safe += 'm';
    } else if (!safe.empty() && safe.back() != '-') {
      safe += '-';
    }
  }
  if (safe.ends_with('-')) safe.pop_back();
  return safe.empty() ? "figure" : safe;
}

struct FigureFile {
  fs::path path;
  const v1::Chart* chart;
  std::string (*text_of)(const v1::Chart&);
  std::string_view start;  // of every file that `text_of` makes
};

void check_figure_file(const FigureFile& file, Overwrite overwrite) {
  std::error_code ignored;
  if (fs::is_regular_file(file.path, ignored) && !fs::is_empty(file.path, ignored)) {
    std::string start(file.start.size(), '\0');
    std::ifstream(file.path, std::ios::binary).read(start.data(), std::ssize(start));
    if (start != file.start) {
      throw InputError(fmt::format(
          "'{}' is not a figure as rainfade wrote it, and would be replaced; move it, or choose "
          "another folder",
          file.path.string()));
    }
  }
  check_output_file(file.path, overwrite);
}

}  // namespace

std::vector<std::string> figure_names(std::span<const v1::Chart> charts) {
  std::map<std::string, std::set<std::string>> sharing;
  for (const v1::Chart& chart : charts) sharing[safe_name(chart.name())].insert(chart.name());
  std::vector<std::string> names;
  std::set<std::string> taken;
  for (const v1::Chart& chart : charts) {
    std::string name = safe_name(chart.name());
    // A checksum stands for what was lost of the name, and does not depend on the charts' order.
    if (name.size() > kLongestFigureName || sharing[name].size() > 1) {
      boost::crc_32_type checksum;
      checksum.process_bytes(chart.name().data(), chart.name().size());
      name = fmt::format("{}-{:08x}", name.substr(0, kLongestFigureName), checksum.checksum());
    }
    std::string unique = name;
    for (int copy = 2; !taken.insert(unique).second; ++copy)
      unique = fmt::format("{}-{}", name, copy);
    names.push_back(unique);
  }
  return names;
}

void check_figure_folder(const fs::path& folder) {
  std::error_code ignored;
  if (folder.empty() || folder == "-" ||
      (fs::exists(folder, ignored) && !fs::is_directory(folder, ignored))) {
    throw InputError(
        fmt::format("--figures '{}' is not a folder; name one, or a new one", folder.string()));
  }
}

void write_figures(const fs::path& folder, std::span<const v1::Chart> charts, Overwrite overwrite) {
  const std::vector<std::string> names = figure_names(charts);
  std::vector<FigureFile> files;
  for (std::size_t i = 0; i < charts.size(); ++i) {
    files.push_back({folder / (names[i] + ".csv"), &charts[i], chart_csv, kChartCsvStart});
    if (!charts[i].is_table())
      files.push_back({folder / (names[i] + ".svg"), &charts[i], chart_svg, kChartSvgStart});
  }
  make_folder(folder);
  for (const FigureFile& file : files) check_figure_file(file, overwrite);
  for (const FigureFile& file : files) {
    if (stop_requested()) throw RunError("stopped before all the figures were written");
    replace_file(file.path, [&](OutputFile& out) { out.write(file.text_of(*file.chart)); });
  }
}

}  // namespace rainfade
