#include <fmt/core.h>

#include <algorithm>
#include <filesystem>

#include "channel/recorded/capacity_trace.hpp"
#include "common/base/error.hpp"
#include "common/base/text.hpp"
#include "lab/import/readers.hpp"

namespace rainfade::imported {
namespace {

/// Nothing unless it is a column of whole numbers that never fall, and are not all the same.
std::optional<Finding> read_mahimahi(std::string_view text, const std::string& file_name) {
  std::optional<CapacityTrace> trace;
  try {
    trace.emplace(text, file_name);
  } catch (const InputError&) {
    return std::nullopt;
  }
  if (trace->chances() > 1 && trace->time_of(0) == trace->period()) return std::nullopt;
  if (trace->may_be_rates()) {
    throw InputError(fmt::format(
        "{}: are these rising numbers rates or delays? Say with --step MS, and --rate or --delay "
        "1:UNIT. If they are Mahimahi's times, give the file to channel.trace as it is",
        file_name));
  }
  Finding finding;
  finding.source = file_name;
  finding.format =
      fmt::format("a Mahimahi trace of {:.1f} s, with a mean capacity of {:.0f} kbit/s",
                  to_milliseconds(trace->period()) / 1000, trace->mean_kbps());
  finding.trace = std::filesystem::absolute(file_name).lexically_normal();
  finding.settings["channel.overhead_bytes"] = "28";
  return finding;
}

}  // namespace

Finding read_text_log(std::string_view text, const std::string& file_name, Hints& hints) {
  if (trim(text).starts_with('{')) return read_json_log(text, file_name);
  if (looks_like_ping(text)) return read_ping(text, file_name, hints);
  if (text.substr(0, 4096).find("ms TTL=") != std::string_view::npos)
    throw InputError(file_name +
                     ": ping's output must be in English; on Windows, run `chcp 437` first");
  if (text.substr(0, 4096).find("[ ID] Interval") != std::string_view::npos)
    throw InputError(file_name + ": this is iperf's plain text; run iperf3 with --json");
  const bool is_described = std::ranges::any_of(hints.columns, [](const auto& hint) {
    return hint.first != Role::kTime && hint.second.column == "1";
  });
  if (!is_described) {
    if (auto trace = read_mahimahi(text, file_name)) return *trace;
  }
  return read_table(text, file_name, hints);
}

}  // namespace rainfade::imported
