#include "lab/report/stored_run.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <fstream>

#include "common/base/error.hpp"
#include "common/base/inputs.hpp"
#include "common/base/table_reader.hpp"
#include "common/base/text.hpp"
#include "common/program/record.hpp"
#include "common/settings/load.hpp"
#include "common/settings/paths.hpp"
#include "common/settings/toml.hpp"
#include "lab/run_folder.hpp"
#include "lab/score/interval_sum.hpp"
#include "sender/source.hpp"

namespace rainfade {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t kLargestSmallFile = 1 << 20;
constexpr std::size_t kLargestTable = 1 << 30;

/// These are empty for a recording of another program's.
constexpr std::array<std::string_view, 6> kSendersColumns = {
    "wire_bytes",    "repaired",          "refreshed_mbs",
    "concealed_mbs", "datagrams_missing", "datagrams_corrupt"};

std::vector<std::string_view> shown_columns(const v1::Summary& summary) {
  std::vector<std::string_view> names = {"frame", "source_frame"};
  names.insert(names.begin() + 1, kSendersColumns.begin(), kSendersColumns.end());
  if (summary.has_psnr_y_sent()) names.insert(names.begin() + 1, "psnr_y_sent");
  if (summary.has_psnr_y()) names.insert(names.begin() + 1, "psnr_y");
  if (summary.has_psnr_rgb()) names.emplace_back("psnr_rgb");
  if (summary.has_freezes()) names.insert(names.end(), {"freeze_ms", "fresh", "latency_ms"});
  if (summary.has_words()) names.insert(names.end(), {"words_failed", "words_rescued"});
  return names;
}

std::map<std::string, std::vector<double>> read_frames(const fs::path& path,
                                                       const v1::Summary& summary) {
  const std::int64_t frames = summary.frames();
  std::int64_t line_number = 1;
  const auto damaged = [&](std::string_view what) {
    return InputError(
        fmt::format("{}:{}: {}; restore the file as rainfade wrote it, or repeat the run",
                    path.string(), line_number, what));
  };
  std::ifstream file(path);
  std::string header;
  if (!std::getline(file, header)) throw damaged("missing or empty");
  const auto names = split(trim(without_byte_order_mark(header)), ',');

  std::map<std::string, std::vector<double>> columns = {{"psnr_y", {}}, {"psnr_y_sent", {}}};
  std::vector<std::pair<std::size_t, std::vector<double>*>> wanted;
  for (const std::string_view name : shown_columns(summary)) {
    const auto found = std::ranges::find(names, name, trim);
    if (found == names.end())
      throw damaged(fmt::format("no column {} among commas, in UTF-8", name));
    wanted.emplace_back(found - names.begin(), &columns[std::string(name)]);
  }

  const std::vector<double>& numbers = columns["frame"];
  for (std::string line; std::getline(file, line);) {
    ++line_number;
    if (trim(line).empty()) continue;
    const auto cells = split(line, ',');
    if (cells.size() != names.size()) throw damaged("the row and the header differ in length");
    for (const auto& [place, column] : wanted) {
      const auto value = parse_number<double>(trim(cells[place]));
      const bool may_be_unknown =
          names[place] == "latency_ms" ||
          (summary.has_screen() && std::ranges::count(kSendersColumns, names[place]) > 0);
      const bool is_unknown = may_be_unknown && trim(cells[place]).empty();
      if (!is_unknown && (!value || !std::isfinite(*value)))
        throw damaged(fmt::format("{} is not a number", names[place]));
      column->push_back(value.value_or(std::nan("")));
    }
    if (numbers.back() != static_cast<double>(numbers.size() - 1))
      throw damaged("pictures are out of order");
  }
  if (std::ssize(numbers) != frames || frames == 0) {
    throw damaged(
        fmt::format("{} rows, where summary.json has {} pictures", numbers.size(), frames));
  }
  return columns;
}

/// A table of ours that a run may lack. Only the column "kind" has words, and is left out.
NumberColumns read_numbers(const fs::path& path) {
  std::error_code ignored;
  if (!fs::is_regular_file(path, ignored)) return {};
  const std::string text = as_utf8(read_file(path, kLargestTable));
  TableReader table(text, path.string());
  table.next();
  const std::vector<std::string_view> names = table.cells();
  NumberColumns columns;
  while (table.next()) {
    for (std::size_t place = 0; place < names.size(); ++place) {
      if (names[place] == "kind") continue;
      const std::optional<double> value = table.number(table.cell(place));
      if (!value && !table.cell(place).empty())
        table.refuse(excerpt(names[place]) +
                     " is not a number; restore the file as rainfade wrote it");
      columns[std::string(names[place])].push_back(value.value_or(std::nan("")));
    }
  }
  return columns;
}

/// The settings in which the link differs from a clean one.
std::string describe_link(const Settings& settings) {
  const Settings defaults = with_paths({}, kMostPaths);
  std::vector<std::string> parts;
  if (path_count(settings) > 1)
    parts.push_back(fmt::format("{} paths under link.paths={},", path_count(settings),
                                settings.link().paths()));
  for (const Assignment& given : effective_assignments(settings, kChannelSections)) {
    const Setting& setting = find_setting(given.key);
    if (given.key == kScheduleKey || setting.get(defaults) == given.value) continue;
    const bool is_file = setting.rule().form() == v1::Rule::FILE;
    parts.push_back(given.key + "=" +
                    (is_file ? fs::path(given.value).filename().string() : given.value));
  }
  const std::size_t steps = parse_schedule(settings.channel().schedule()).size();
  if (parts.size() == (path_count(settings) > 1 ? 1 : 0)) parts.emplace_back("clean");
  return join(parts, " ") + (steps == 0 ? ""
                                        : fmt::format(" at first, with {} later {}", steps,
                                                      steps == 1 ? "change" : "changes"));
}

}  // namespace

StoredRun load_run(const fs::path& folder) {
  std::error_code ignored;
  if (!fs::exists(folder / kSummaryFile, ignored)) {
    throw InputError(
        fmt::format("'{}' has no summary.json; name a folder that `rainfade run` or `sim` wrote",
                    folder.string()));
  }
  StoredRun run;
  run.folder = folder;
  parse_json(read_file(folder / kSummaryFile, kLargestSmallFile), run.summary,
             folder / kSummaryFile);
  check_format_version(run.summary.format_version(), folder);
  run.frames = read_frames(folder / kFramesFile, run.summary);
  run.network = read_numbers(folder / kNetworkFile);
  run.flows = read_numbers(folder / kFlowsFile);
  run.paths = read_numbers(folder / kPathsFile);
  run.path_timeline = read_numbers(folder / kPathTimelineFile);

  SettingsRequest request;
  request.configs = {folder / kSettingsFile};
  Settings settings = load_settings(request).settings;
  for (const v1::ChannelSettings& link : {settings.channel(), settings.reverse(), settings.path2(),
                                          settings.path3(), settings.path4()}) {
    note_input(link.trace());
    note_input(link.loss_pattern());
    note_input(link.recording());
  }
  Settings shown = settings;
  settings.mutable_source()->clear_in_memory();
  shown.clear_input();  // the summary names it, without the path to this folder
  if (!run.summary.has_screen()) run.settings_toml = to_toml(shown);
  for (const std::vector<FlowPlan>& flows : flows_by_path(settings)) {
    for (const FlowPlan& flow : flows) run.flow_kinds.emplace_back(kind_name(flow.kind));
  }
  run.link = run.summary.has_datagrams_lost() ? describe_link(settings) : "not recorded";
  // A stored folder never makes us open a URL or a device.
  if (settings.has_input() && source_options(settings).is_repeatable())
    run.source = source_options(settings);
  return run;
}

}  // namespace rainfade
