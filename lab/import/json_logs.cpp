#include <fmt/core.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "common/base/error.hpp"
#include "common/base/text.hpp"
#include "common/base/text_lines.hpp"
#include "lab/import/iperf_log.hpp"
#include "lab/import/json_node.hpp"
#include "lab/import/readers.hpp"

namespace rainfade::imported {
namespace {

using Json = nlohmann::json;

Finding read_alphartc(const JsonNode& pattern) {
  Finding finding;
  bool has_jitter = false;
  const std::vector<JsonNode> entries = pattern.list();
  for (const JsonNode& entry : entries) {
    const double ms = finding.length_ms;
    finding.series[Recorded::kRate].push_back({ms, entry.get("capacity").number(1e8)});
    if (const auto rtt = entry.find("rtt"))
      finding.series[Recorded::kDelay].push_back({ms, rtt->number(120'000) / 2});
    if (const auto loss = entry.find("loss")) {
      Series& losses = finding.series[Recorded::kLoss];
      if (losses.empty() && ms > 0) losses.push_back({0, 0});
      losses.push_back({ms, loss->number(1)});
    }
    const auto jitter = entry.find("jitter");
    has_jitter |= jitter && *jitter->json != 0;
    finding.length_ms += entry.get("duration").number(LinkRecording::kLongestMs);
  }
  if (finding.length_ms == 0) pattern.refuse("takes no time; give an entry a duration");
  finding.format = fmt::format("an AlphaRTC trace of {} entries, in ms and kbit/s", entries.size());
  if (finding.series.contains(Recorded::kDelay))
    finding.notes.emplace_back(
        "each way is given half of the RTT, and an entry with none takes the nearest above, or the "
        "first below");
  if (has_jitter) finding.notes.emplace_back("its jitter is left out; set channel.jitter_ms");
  return finding;
}

Json parse_document(std::string_view text, const std::string& file_name) {
  try {
    return Json::parse(text);
  } catch (const Json::parse_error& error) {
    const std::string_view before = text.substr(0, std::max<std::size_t>(error.byte, 1) - 1);
    throw InputError(fmt::format("{}:{}: not valid JSON, at {}; is the file whole, and of one run?",
                                 file_name, 1 + std::ranges::count(before, '\n'),
                                 before.size() == text.size()
                                     ? "its end"
                                     : excerpt(split(text.substr(before.size()), '\n').front())));
  } catch (const Json::out_of_range&) {
    throw InputError(file_name + ": a number in it is too large");
  }
}

}  // namespace

Finding read_json_log(std::string_view text, const std::string& file_name) {
  const Json document = parse_document(text, file_name);
  const JsonNode root{&document, file_name + ": "};
  if (!root.find("uplink") && !root.find("intervals"))
    root.refuse(
        "this JSON is neither iperf3's, with \"intervals\", nor AlphaRTC's, with \"uplink\"");
  Finding finding = root.find("uplink") ? read_alphartc(root.get("uplink").get("trace_pattern"))
                                        : read_iperf(root);
  finding.source = file_name;
  return finding;
}

}  // namespace rainfade::imported
