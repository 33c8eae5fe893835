// `rainfade import`: makes a link from what was recorded in the field.
#include <fmt/core.h>

#include <algorithm>
#include <filesystem>

#include "channel/recordings.hpp"
#include "common/base/error.hpp"
#include "common/base/file_names.hpp"
#include "common/base/inputs.hpp"
#include "common/base/log.hpp"
#include "common/base/text.hpp"
#include "common/base/text_lines.hpp"
#include "common/settings/paths.hpp"
#include "common/settings/toml.hpp"
#include "lab/commands/commands.hpp"
#include "lab/import/joining.hpp"
#include "lab/import/journey_link.hpp"
#include "lab/import/link_text.hpp"
#include "lab/import/readers.hpp"
#include "lab/sweep/experiment.hpp"

namespace rainfade::commands {
namespace {

namespace fs = std::filesystem;
using imported::Finding;
using imported::Hints;
using imported::Role;

constexpr std::size_t kMostImports = 100;
constexpr std::string_view kImportMark = "# Made by `rainfade import`, for --config.\n";

struct HintArguments {
  void add_to(CommandLine& line) {
    line.option("--time", "COLUMN[:UNIT]", columns[Role::kTime],
                "A table's dates, or its times in s, ms, us or days");
    line.option("--rate", "COLUMN[:UNIT]", columns[Role::kRate],
                "Its capacity, in bps, kbps, mbps, gbps, B/s, kB/s or MB/s");
    line.option("--delay", "COLUMN[:UNIT]", columns[Role::kDelay],
                "Its one-way delay, in s, ms or us");
    line.option("--rtt", "COLUMN[:UNIT]", columns[Role::kRtt], "Or its round-trip time");
    line.option("--loss", "COLUMN[:UNIT]", columns[Role::kLoss],
                "Its loss, in percent or as a share");
    line.option("--step", "MS", step, "The time between rows or pings that have none of their own");
    line.option("--least-delay", "MS", least_delay,
                "A capture's least one-way delay, where no common clock tells it");
    line.option("--sent", "FILE", sent,
                "Which of the captures is the sender's, where that is in doubt");
    line.option("--ssrc", "N", ssrc, "The RTP stream to follow; the largest by default");
  }

  Hints parse() const {
    Hints hints;
    for (const auto& [role, text] : columns) {
      if (text) hints.columns[role] = imported::ColumnHint::parse(role, *text);
    }
    if (hints.columns.contains(Role::kDelay) && hints.columns.contains(Role::kRtt))
      throw InputError("--delay and --rtt both give the delay; keep one");
    if (step) hints.step_ms = milliseconds("--step", *step, 0.001, 3.6e6);
    if (least_delay) hints.least_delay_ms = milliseconds("--least-delay", *least_delay, 0, 5000);
    if (ssrc) hints.ssrc = parse_ssrc(*ssrc);
    hints.sent = sent;
    return hints;
  }

  void refuse_unused(const Hints& hints) const {
    const auto check = [&](std::string_view option, const std::optional<std::string>& text) {
      if (!text || hints.used.contains(option)) return;
      throw InputError(
          fmt::format("no input has a use for {} {}; check it against the file, or leave it out",
                      option, excerpt(*text)));
    };
    for (const auto& [role, text] : columns) check(option_of(role), text);
    check("--step", step);
    check("--least-delay", least_delay);
    check("--ssrc", ssrc);
    check("--sent", sent);
  }

  static double milliseconds(std::string_view option, std::string_view text, double least,
                             double most) {
    const auto value =
        parse_number<double>(text.substr(0, text.ends_with("ms") ? text.size() - 2 : text.size()));
    if (value && *value >= least && *value <= most) return *value;
    throw InputError(fmt::format("{} cannot be {}; give milliseconds, from {} to {}", option,
                                 excerpt(text), least, most));
  }

  static std::uint32_t parse_ssrc(const std::string& text) {
    const bool is_hex = lower_case(text).starts_with("0x");
    std::uint32_t value = 0;
    const char* end = text.data() + text.size();
    const auto read = std::from_chars(text.data() + (is_hex ? 2 : 0), end, value, is_hex ? 16 : 10);
    if (read.ec == std::errc() && read.ptr == end) return value;
    throw InputError(
        fmt::format("--ssrc cannot be {}; give a number, as in 0x1a2b3c4d", excerpt(text)));
  }

  std::map<Role, std::optional<std::string>> columns;
  std::optional<std::string> step;
  std::optional<std::string> least_delay;
  std::optional<std::string> ssrc;
  std::optional<std::string> sent;
};

/// A capture that is a file may be of any size, since it is not held in memory.
bool is_capture_file(const std::string& name) {
  if (!can_be_read_again(name)) return false;
  const Bytes start = InputFile(name).read(4);
  return imported::looks_like_capture(std::string(start.begin(), start.end()));
}

/// The captures together make one finding.
std::vector<Finding> read_inputs(const std::vector<std::string>& files, Hints& hints) {
  std::vector<Finding> findings;
  std::vector<imported::Sighting> sightings;
  for (const std::string& name : files) {
    note_input(name);
    if (is_capture_file(name)) {
      std::ranges::move(imported::read_capture(name), std::back_inserter(sightings));
      continue;
    }
    std::string contents = read_input(name, Recordings::kLargestFile);
    if (imported::looks_like_capture(contents)) {
      std::ranges::move(imported::read_capture(std::move(contents), name),
                        std::back_inserter(sightings));
    } else {
      findings.push_back(imported::read_text_log(as_utf8(contents), name, hints));
    }
  }
  if (!sightings.empty())
    findings.push_back(link_of_journey(trace_journey(sightings, hints), hints));
  return findings;
}

/// Whether an earlier import wrote `path`, as the link `toml` or beside it.
bool is_imported(const fs::path& path, const fs::path& toml) {
  std::error_code ignored;
  const Bytes start = fs::is_regular_file(toml, ignored) ? InputFile(toml).read(1 << 16) : Bytes();
  const std::string earlier(start.begin(), start.end());
  const std::string value = " = " + toml_string(portable_name(path.filename())) + "\n";
  return earlier.starts_with(kImportMark) &&
         (path.filename() == toml.filename() || earlier.find(value) != std::string::npos);
}

/// What an earlier import left beside `toml` that `link` has no use for, and that was not read.
std::vector<fs::path> leftovers(const imported::LinkText& link, const fs::path& toml,
                                const std::vector<std::string>& inputs) {
  std::vector<fs::path> paths;
  for (const char* ending : {".csv", ".losses.txt"}) {
    const fs::path path = toml.parent_path() / (toml.stem().string() + ending);
    const auto is_it = [&](const std::string& input) {
      std::error_code ignored;
      return fs::equivalent(input, path, ignored);
    };
    if (!link.files.contains(path.filename()) && is_imported(path, toml) &&
        std::ranges::none_of(inputs, is_it))
      paths.push_back(path);
  }
  return paths;
}

/// --force replaces what an earlier import wrote, and nothing else.
void check_import_output(const fs::path& path, const fs::path& toml, Overwrite overwrite) {
  check_output_file(path, overwrite);
  std::error_code ignored;
  if (!fs::is_regular_file(path, ignored) || fs::is_empty(path, ignored) || is_imported(path, toml))
    return;
  throw InputError(fmt::format(
      "'{}' is not from an earlier import, and would be replaced; choose another name with -o",
      path.string()));
}

}  // namespace

void import_link(const Arguments& arguments) {
  std::vector<std::string> files;
  std::optional<std::string> netem;
  std::optional<std::string> path_number;
  std::string output;
  HintArguments given;
  Overwrite overwrite = Overwrite::kRefuse;
  CommandLine line(
      "rainfade import",
      "Makes a link, for --config, from any of: a pcap or pcapng of an RTP stream, at one end or "
      "both; ping's output; iperf3's JSON; a CSV; a throughput log; AlphaRTC's JSON; a delay "
      "trace; a Mahimahi trace; a netem line. A COLUMN is a name, or a number from 1.");
  line.repeated("files", "FILE", files, "What was recorded; several are joined");
  line.required("-o,--output", "FILE", output,
                "The link's TOML; a recording goes beside it, as CSV");
  line.option("--netem", "LINE", netem, "Options of tc-netem, as in 'delay 40ms loss 2%'");
  line.option("--path", "N", path_number,
              "Write it as the second, third or fourth of several paths");
  given.add_to(line);
  line.force(overwrite);
  if (!line.parse(arguments)) return;
  if (files.size() > kMostImports || (files.empty() && !netem))
    throw InputError(fmt::format(
        "name from 1 to {} files, or give --netem; see `rainfade import --help`", kMostImports));
  const fs::path toml = output;
  if (lower_case(toml.extension().string()) != ".toml")
    throw InputError("-o names the link's file, which ends in .toml");

  const int path_index =
      path_number ? parse_count({"--path", *path_number, ""}, kMostPaths) - 1 : 0;
  Hints hints = given.parse();
  std::vector<Finding> findings = read_inputs(files, hints);
  if (netem) findings.push_back(imported::read_netem(*netem));
  given.refuse_unused(hints);
  std::vector<std::string> lines;
  const auto tell = [&](const std::string& heading, const std::vector<std::string>& details) {
    lines.push_back(heading);
    for (const std::string& detail : details) lines.push_back("  " + detail);
  };
  for (const Finding& finding : findings)
    tell(finding.source + ": " + finding.format, finding.notes);
  const Finding joined = join_findings(std::move(findings));
  imported::LinkText link(joined, toml.stem(), path_index);
  link.summary.insert(link.summary.begin(), joined.notes.begin(), joined.notes.end());
  tell(toml.filename().string() + ":", link.summary);

  std::string told;
  std::string text(kImportMark);
  for (const std::string& one : lines) {
    const std::string clean = log::one_line(valid_utf8(one)) + "\n";
    told += clean;
    text += "# " + clean;
  }
  link.files[toml.filename()] = text + "\n" + link.settings;
  for (const auto& [name, contents] : link.files)
    check_import_output(toml.parent_path() / name, toml, overwrite);
  const std::vector<fs::path> unused = leftovers(link, toml, files);
  for (const auto& file : link.files)
    replace_file(toml.parent_path() / file.first, [&](OutputFile& out) { out.write(file.second); });
  for (const fs::path& path : unused) fs::remove(path);
  OutputFile("-").write(told);
}

}  // namespace rainfade::commands
