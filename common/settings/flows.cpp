#include "common/settings/flows.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "common/base/text.hpp"
#include "common/base/text_lines.hpp"
#include "common/settings/toml_nodes.hpp"

namespace rainfade {
namespace {

constexpr std::array<std::string_view, 4> kKindNames = {"constant", "cubic", "web", "video"};
constexpr double kLatestFlowMs = 1e9;
constexpr double kEarliestFlowMs = -60'000;

/// One table of the array, and where it was written.
class FlowTable {
 public:
  FlowTable(const toml::node& node, const std::string& file_name)
      : table_(node.as_table()), place_(place_of(node.source(), file_name)) {
    if (file_name.empty()) place_ = kCrossKey;
    if (table_ == nullptr) refuse("each flow is a table, such as {kind = \"cubic\"}");
  }

  FlowPlan plan() {
    FlowPlan flow;
    flow.kind = kind();
    const double earliest_ms = flow.kind == FlowKind::kVideo ? 0 : kEarliestFlowMs;
    flow.at_ms = number("at_ms", earliest_ms, kLatestFlowMs).value_or(0);
    flow.until_ms = number("until_ms", flow.at_ms, kLatestFlowMs);
    flow.pause = pause(flow.at_ms);
    flow.delay_ms = number("delay_ms", 0, 5000);
    if (flow.kind == FlowKind::kConstant) {
      const auto kbps = number("kbps", 1, 1e6);
      if (!kbps) refuse("a constant flow needs its kbps");
      flow.kbps = *kbps;
    } else if (flow.kind == FlowKind::kWeb) {
      flow.kbytes = number("kbytes", 1, 1e6).value_or(flow.kbytes);
      flow.idle_ms = number("idle_ms", 0, kLatestFlowMs).value_or(flow.idle_ms);
    }
    return flow;
  }

  std::size_t count() {
    const double count = number("count", 1, kMostFlows).value_or(1);
    if (count != std::floor(count)) refuse("a flow's count is a whole number");
    return static_cast<std::size_t>(count);
  }

  /// Call it last.
  void refuse_other_keys() const {
    for (const auto& [key, value] : *table_) {
      if (std::ranges::count(asked_, key.str()) > 0) continue;
      refuse(fmt::format("a flow of this kind has no {}; its keys are {}", excerpt(key.str()),
                         join(asked_, ", ")));
    }
  }

  [[noreturn]] void refuse(std::string_view reason) const { refuse_at(place_, reason); }

 private:
  const toml::node* get(const char* key) {
    asked_.emplace_back(key);
    return table_->get(key);
  }

  FlowKind kind() {
    const toml::node* node = get("kind");
    const auto* found =
        std::ranges::find(kKindNames, node == nullptr ? "" : node->value_or(std::string()));
    if (found == kKindNames.end())
      refuse("each flow needs a kind: \"constant\", \"cubic\", \"web\" or \"video\"");
    return static_cast<FlowKind>(found - kKindNames.begin());
  }

  double in_range(const toml::node& node, const char* key, double least, double most) const {
    const auto value = node.is_string() ? parse_number<double>(node.value_or(std::string()))
                                        : node.value<double>();
    if (!value || !(*value >= least && *value <= most))
      refuse(fmt::format("this flow's {} must be a number from {} to {}", key, least, most));
    return *value + 0.0;  // "-0" must read back as "0"
  }

  std::optional<double> number(const char* key, double least, double most) {
    const toml::node* node = get(key);
    return node == nullptr ? std::nullopt : std::optional(in_range(*node, key, least, most));
  }

  std::optional<TimeSpan> pause(double at_ms) {
    const toml::node* node = get("pause_ms");
    if (node == nullptr) return std::nullopt;
    const toml::array* ends = node->as_array();
    if (ends == nullptr || ends->size() != 2) refuse("a pause is written pause_ms = [from, to]");
    const double from = in_range(ends->front(), "pause_ms", std::floor(at_ms), kLatestFlowMs);
    const double until = in_range(ends->back(), "pause_ms", from, kLatestFlowMs);
    return TimeSpan{from_milliseconds(from), from_milliseconds(until)};
  }

  const toml::table* table_;
  std::string place_;
  std::vector<std::string> asked_;
};

/// Its keys, with those that have their defaults left out.
std::string keys_text(const FlowPlan& flow) {
  std::string text = fmt::format("kind = \"{}\"", kind_name(flow.kind));
  const auto add = [&](const char* key, std::optional<double> value, std::optional<double> usual) {
    if (value != usual) text += fmt::format(", {} = {}", key, *value);
  };
  const FlowPlan usual;
  add("kbps", flow.kbps, usual.kbps);
  add("kbytes", flow.kbytes, usual.kbytes);
  add("idle_ms", flow.idle_ms, usual.idle_ms);
  add("at_ms", flow.at_ms, usual.at_ms);
  add("until_ms", flow.until_ms, usual.until_ms);
  add("delay_ms", flow.delay_ms, usual.delay_ms);
  if (!flow.pause) return text;
  return fmt::format("{}, pause_ms = [{}, {}]", text, to_milliseconds(flow.pause->from),
                     to_milliseconds(flow.pause->until));
}

}  // namespace

std::string_view kind_name(FlowKind kind) { return kKindNames[static_cast<std::size_t>(kind)]; }

std::vector<TimeSpan> FlowPlan::spans() const {
  const TimeSpan whole{from_milliseconds(at_ms),
                       until_ms ? from_milliseconds(*until_ms) : Duration::max()};
  std::vector<TimeSpan> spans = {whole};
  if (pause)
    spans = {{whole.from, std::min(pause->from, whole.until)}, {pause->until, whole.until}};
  std::erase_if(spans, [](const TimeSpan& span) { return span.until <= span.from; });
  return spans;
}

std::vector<FlowPlan> to_flows(const toml::node& node, const std::string& file_name) {
  if (!node.is_array()) {
    refuse_at(file_name.empty() ? "" : place_of(node.source(), file_name),
              "channel.cross is a list, such as [{kind = \"cubic\"}]");
  }
  std::vector<FlowPlan> flows;
  for (const toml::node& element : *node.as_array()) {
    FlowTable table(element, file_name);
    const FlowPlan flow = table.plan();
    flows.insert(flows.end(), table.count(), flow);
    table.refuse_other_keys();
    if (flows.size() > kMostFlows ||
        std::ranges::count(flows, FlowKind::kVideo, &FlowPlan::kind) > kMostVideoFlows) {
      table.refuse(fmt::format("a link may have at most {} competing flows, and {} of video",
                               kMostFlows, kMostVideoFlows));
    }
  }
  return flows;
}

std::vector<FlowPlan> parse_flows(std::string_view text) {
  if (text.empty()) return {};
  return to_flows(*parse_value(text, kCrossKey).get("value"), "");
}

std::string flows_text(std::span<const FlowPlan> flows) {
  std::vector<std::string> tables;
  for (std::size_t first = 0, end = 0; first < flows.size(); first = end) {
    const std::string keys = keys_text(flows[first]);
    while (end < flows.size() && keys_text(flows[end]) == keys) ++end;
    tables.push_back("{" + keys +
                     (end > first + 1 ? fmt::format(", count = {}", end - first) : "") + "}");
  }
  return "[" + join(tables, ", ") + "]";
}

}  // namespace rainfade
