#include <fmt/core.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "common/base/error.hpp"
#include "common/base/text.hpp"
#include "common/base/text_lines.hpp"
#include "lab/import/readers.hpp"

namespace rainfade::imported {
namespace {

using Json = nlohmann::json;

/// A UDP test that lost less than this never filled the link, as far as anyone can tell.
constexpr double kLossOfFullLink = 0.1;

/// A value of the document, with its place for messages.
struct Node {
  /// Nothing if this is no object, or lacks `key`.
  std::optional<Node> find(const char* key) const {
    if (!json->is_object() || !json->contains(key) || json->at(key).is_null()) return std::nullopt;
    return Node{&json->at(key), place + (place.ends_with(' ') ? "" : ".") + key};
  }

  Node get(const char* key) const {
    if (const auto node = find(key)) return *node;
    refuse(fmt::format("has no \"{}\"", key));
  }

  std::vector<Node> list() const {
    if (!json->is_array() || json->empty()) refuse("must be a list with something in it");
    std::vector<Node> nodes;
    for (const Json& element : *json)
      nodes.push_back({&element, fmt::format("{}[{}]", place, nodes.size())});
    return nodes;
  }

  double number(double most) const {
    if (json->is_number() && *json >= 0 && *json <= most) return json->get<double>();
    refuse(fmt::format("must be a number from 0 to {}", most));
  }

  bool is_true(const char* key) const {
    const auto node = find(key);
    return node && *node->json == true;
  }

  [[noreturn]] void refuse(std::string_view reason) const {
    throw InputError(fmt::format("{} {}", trim(place), reason));
  }

  const Json* json;
  std::string place;
};

Finding read_alphartc(const Node& pattern) {
  Finding finding;
  bool has_jitter = false;
  const std::vector<Node> entries = pattern.list();
  for (const Node& entry : entries) {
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

/// Whether a test's intervals were counted where the data arrived.
bool is_receivers(const Node& test) {
  return !test.get("intervals").list().front().get("sum").is_true("sender");
}

/// The least RTT of a TCP sender, which is the one with the least of its own queue in it.
std::optional<double> least_rtt_ms(const Node& test) {
  std::optional<double> least;
  for (const Node& interval : test.get("intervals").list()) {
    const auto rtt = interval.get("streams").list().front().find("rtt");
    const double ms = rtt ? rtt->number(120e6) / 1000 : 0;
    if (ms > 0) least = std::min(ms, least.value_or(ms));
  }
  return least;
}

/// The rates and, for UDP, the losses of a test's intervals.
Finding read_intervals(const Node& test) {
  Finding finding;
  for (const Node& interval : test.get("intervals").list()) {
    const Node sum = interval.get("sum");
    if (sum.is_true("omitted")) continue;
    const double length_ms = 1000 * sum.get("seconds").number(1e6);
    finding.series[Recorded::kRate].push_back(
        {finding.length_ms, sum.get("bits_per_second").number(1e11) / 1000});
    if (const auto lost = sum.find("lost_percent"); lost && lost->json->is_number()) {
      // Datagrams that come late are taken off the count, which may then fall below zero.
      finding.series[Recorded::kLoss].push_back(
          {finding.length_ms, std::clamp(lost->json->get<double>() / 100, 0.0, 1.0)});
    }
    finding.length_ms += length_ms;
  }
  if (finding.length_ms == 0) test.get("intervals").refuse("take no time");
  return finding;
}

/// UDP is sent at a set rate, so what arrives is the capacity only if much is lost.
void judge_udp(const Node& root, bool from_receiver, Finding& finding) {
  const double loss = root.get("end").get("sum").get("lost_percent").number(100) / 100;
  if (loss >= kLossOfFullLink) {
    for (Sample& rate : finding.series[Recorded::kRate]) rate.value *= from_receiver ? 1 : 1 - loss;
    finding.series.erase(Recorded::kLoss);
    finding.notes.push_back(
        fmt::format("{:.0f}% was lost, so the link is taken to have been full: what arrived is its "
                    "capacity, and its own loss cannot be told",
                    100 * loss));
  } else {
    finding.notes.push_back(
        fmt::format("only {:.2g}% was lost, so the stream never filled the link and its capacity "
                    "cannot be told; test with TCP, or at a higher rate",
                    100 * loss));
    finding.series.erase(Recorded::kRate);
    if (!finding.series.contains(Recorded::kLoss)) finding.series[Recorded::kLoss] = {{0, loss}};
  }
  if (!from_receiver)
    finding.notes.emplace_back(
        "a sender knows only the mean loss; for its changes, add --get-server-output, with --json "
        "on the server too");
}

Finding read_iperf(const Node& root) {
  if (const auto error = root.find("error"); error && !root.get("start").find("test_start"))
    error->refuse("says that the test failed; run it again");
  const auto servers = root.find("server_output_json");
  const Node test = servers && !is_receivers(root) ? *servers : root;
  Finding finding = read_intervals(test);
  const bool is_udp = *root.get("start").get("test_start").get("protocol").json == "UDP";
  finding.format = fmt::format("iperf3's {} test, in {} intervals as its {} counted them",
                               is_udp ? "UDP" : "TCP", finding.series[Recorded::kRate].size(),
                               is_receivers(test) ? "receiver" : "sender");
  if (const auto stamp = root.get("start").find("timestamp"))
    finding.start_date_ms = 1000 * stamp->get("timesecs").number(1e11);
  if (is_udp) {
    judge_udp(root, is_receivers(test), finding);
    return finding;
  }
  finding.notes.emplace_back(
      "TCP's throughput is taken for the capacity; it is less than that while TCP starts, and on a "
      "lossy link");
  if (!is_receivers(test))
    finding.notes.emplace_back(
        "a sender counts what its socket took, in lumps; for what arrived, add "
        "--get-server-output, with --json on the server too");
  if (const auto rtt_ms = least_rtt_ms(root)) {
    finding.guesses["channel.delay_ms"] = number_text(std::min(*rtt_ms / 2, 5000.0));
    finding.notes.emplace_back(
        "its RTTs have its own queue in them, so half of the least is an upper bound on the delay; "
        "ping on the idle link tells better");
  }
  return finding;
}

Json parse_document(std::string_view text, const std::string& file_name) {
  try {
    return Json::parse(text);
  } catch (const Json::parse_error& error) {
    const std::string_view before = text.substr(0, std::max<std::size_t>(error.byte, 1) - 1);
    throw InputError(fmt::format("{}:{}: not valid JSON, at {}; is the file whole?", file_name,
                                 1 + std::ranges::count(before, '\n'),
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
  const Node root{&document, file_name + ": "};
  if (!root.find("uplink") && !root.find("intervals"))
    root.refuse(
        "this JSON is neither iperf3's, with \"intervals\", nor AlphaRTC's, with \"uplink\"");
  Finding finding = root.find("uplink") ? read_alphartc(root.get("uplink").get("trace_pattern"))
                                        : read_iperf(root);
  finding.source = file_name;
  return finding;
}

}  // namespace rainfade::imported
