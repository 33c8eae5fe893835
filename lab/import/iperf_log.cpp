#include "lab/import/iperf_log.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "common/base/text_lines.hpp"

namespace rainfade::imported {
namespace {

/// A UDP test that lost less than this never filled the link, as far as anyone can tell.
constexpr double kLossOfFullLink = 0.1;

/// A test that sent less than this share of its --bitrate was held back by the link.
constexpr double kShareOfTarget = 0.9;

/// Whether a test's intervals were counted where the data arrived.
bool is_receivers(const JsonNode& test) {
  return !test.get("intervals").list().front().get("sum").is_true("sender");
}

/// The least RTT of a TCP sender, which is the one with the least of its own queue in it.
std::optional<double> least_rtt_ms(const JsonNode& test) {
  std::optional<double> least;
  for (const JsonNode& interval : test.get("intervals").list()) {
    const auto rtt = interval.get("streams").list().front().find("rtt");
    const double ms = rtt ? rtt->number(120e6) / 1000 : 0;
    if (ms > 0) least = std::min(ms, least.value_or(ms));
  }
  return least;
}

/// The rates and, for UDP, the losses of a test's intervals.
Finding read_intervals(const JsonNode& test) {
  Finding finding;
  for (const JsonNode& interval : test.get("intervals").list()) {
    const JsonNode sum = interval.get("sum");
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

/// In kbit/s, of a series that is not empty.
double mean_rate(const Finding& finding) {
  const Series& rates = finding.series.at(Recorded::kRate);
  double sum = 0;
  for (std::size_t i = 0; i < rates.size(); ++i)
    sum += rates[i].value *
           ((i + 1 < rates.size() ? rates[i + 1].ms : finding.length_ms) - rates[i].ms);
  return sum / finding.length_ms;
}

/// What --bitrate asked of all the streams together, in kbit/s. Zero if the test does not say.
double target_kbps(const JsonNode& root) {
  const JsonNode test = root.get("start").get("test_start");
  const auto each = test.find("target_bitrate");
  const auto streams = test.find("num_streams");
  return each ? each->number(1e13) / 1000 * (streams ? streams->number(1e4) : 1) : 0;
}

/// UDP is sent at a set rate, so what arrives is the capacity only if much is lost, or if the
/// sender's own interface is the bottleneck and slows it.
void judge_udp(const JsonNode& root, bool from_receiver, Finding& finding) {
  if (root.find("error") && !from_receiver)
    root.get("error").refuse(
        "says that the test broke off, so the sender never learnt what was lost; run it to its "
        "end");
  const double loss = root.get("end").get("sum").get("lost_percent").number(100) / 100;
  for (Sample& rate : finding.series[Recorded::kRate]) rate.value *= from_receiver ? 1 : 1 - loss;
  if (loss >= kLossOfFullLink) {
    finding.series.erase(Recorded::kLoss);
    finding.notes.push_back(
        fmt::format("{:.0f}% was lost, so the link is taken to have been full: what arrived is its "
                    "capacity, and its own loss cannot be told",
                    100 * loss));
  } else {
    if (mean_rate(finding) < kShareOfTarget * (1 - loss) * target_kbps(root)) {
      finding.notes.push_back(fmt::format(
          "the sender fell short of its {:.0f} kbit/s, so what arrived is taken for the "
          "capacity; a slow host would look the same",
          target_kbps(root)));
    } else {
      finding.notes.push_back(
          fmt::format("only {:.2g}% was lost, so the stream never filled the link and its capacity "
                      "cannot be told; test with TCP, or at a higher rate",
                      100 * loss));
      finding.series.erase(Recorded::kRate);
    }
    if (!finding.series.contains(Recorded::kLoss)) finding.series[Recorded::kLoss] = {{0, loss}};
  }
  if (!from_receiver)
    finding.notes.emplace_back(
        "a sender knows only the mean loss; for its changes, add --get-server-output, with --json "
        "on the server too");
}

/// A TCP sender counts what its socket took, and some of that is still there when the test ends.
void scale_to_what_arrived(const JsonNode& root, Finding& finding) {
  const auto end = root.find("end");
  const auto total = end ? end->find("sum_received") : std::nullopt;
  const double arrived_kbps = total ? total->get("bits_per_second").number(1e11) / 1000 : 0;
  const double taken_kbps = mean_rate(finding);
  const bool is_scaled = arrived_kbps > 0 && arrived_kbps < taken_kbps;
  for (Sample& rate : finding.series[Recorded::kRate])
    rate.value *= is_scaled ? arrived_kbps / taken_kbps : 1;
  finding.notes.push_back(
      fmt::format("a sender counts what its socket took, in lumps{}; for what arrived when, add "
                  "--get-server-output, with --json on the server too",
                  is_scaled ? ", which are scaled to the total that arrived" : ""));
}

void judge_tcp(const JsonNode& root, bool from_receiver, Finding& finding) {
  if (const double target = target_kbps(root);
      target > 0 && mean_rate(finding) >= kShareOfTarget * target) {
    finding.series.erase(Recorded::kRate);
    finding.notes.push_back(
        fmt::format("--bitrate held the test to {:.0f} kbit/s, so it never filled the link and its "
                    "capacity cannot be told; test without that option",
                    target));
  } else {
    finding.notes.emplace_back(
        "TCP's throughput is taken for the capacity; it is less than that while TCP starts, and on "
        "a "
        "lossy link");
    if (!from_receiver) scale_to_what_arrived(root, finding);
  }
  if (const auto rtt_ms = least_rtt_ms(root)) {
    finding.guesses["channel.delay_ms"] = number_text(std::min(*rtt_ms / 2, 5000.0));
    finding.notes.emplace_back(
        "its RTTs have its own queue in them, so half of the least is an upper bound on the delay; "
        "ping on the idle link tells better");
  }
}

}  // namespace

Finding read_iperf(const JsonNode& root) {
  const auto error = root.find("error");
  if (error && !root.get("start").find("test_start"))
    error->refuse("says that the test failed; run it again");
  const auto servers = root.find("server_output_json");
  const JsonNode test = servers && !is_receivers(root) ? *servers : root;
  Finding finding = read_intervals(test);
  const bool is_udp = *root.get("start").get("test_start").get("protocol").json == "UDP";
  finding.format = fmt::format("iperf3's {} test, in {} intervals as its {} counted them",
                               is_udp ? "UDP" : "TCP", finding.series[Recorded::kRate].size(),
                               is_receivers(test) ? "receiver" : "sender");
  if (const auto stamp = root.get("start").find("timestamp"))
    finding.start_date_ms = 1000 * stamp->get("timesecs").number(1e11);
  if (error && error->json->is_string())
    finding.notes.push_back("it broke off, with " + excerpt(error->json->get<std::string>()));
  (is_udp ? judge_udp : judge_tcp)(root, is_receivers(test), finding);
  return finding;
}

}  // namespace rainfade::imported
