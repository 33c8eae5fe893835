#include "lab/import/journey_link.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <span>
#include <utility>

#include "common/base/error.hpp"
#include "lab/import/numbered_stream.hpp"
#include "lab/score/figures.hpp"

namespace rainfade::imported {
namespace {

std::vector<double> delays_of(const std::vector<Trip>& trips) {
  std::vector<double> delays;
  for (const Trip& trip : trips) {
    if (trip.delay_ms) delays.push_back(*trip.delay_ms);
  }
  return delays;
}

/// Two clocks that run at different rates move the least delay steadily one way, as a link seldom
/// does.
void note_drift(const std::vector<double>& delays, Finding& finding) {
  constexpr std::size_t kParts = 5;
  constexpr double kLeastMs = 5;
  constexpr double kMostPpm = 500;
  const std::size_t each = delays.size() / kParts;
  if (each == 0) return;
  std::array<double, kParts> least{};
  for (std::size_t part = 0; part < kParts; ++part)
    least[part] = std::ranges::min(std::span(delays).subspan(part * each, each));
  const double step_ms = (least.back() - least.front()) / (kParts - 1);
  const auto is_uneven = [&](double before, double after) {
    return std::abs(after - before - step_ms) > std::abs(step_ms) / 2;
  };
  const double drift_ms = step_ms * kParts;
  const double ppm = 1e6 * std::abs(drift_ms) / finding.length_ms;
  if (std::abs(drift_ms) < kLeastMs || ppm > kMostPpm ||
      std::ranges::adjacent_find(least, is_uneven) != least.end())
    return;
  finding.notes.push_back(
      fmt::format("the least delay {} steadily by {:.0f} ms, which is replayed; if that is a drift "
                  "of {:.0f} ppm "
                  "between the clocks, synchronise them or capture for less time",
                  drift_ms > 0 ? "rises" : "falls", std::abs(drift_ms), ppm));
}

/// Takes the difference between the clocks out of the delays.
void anchor_delays(Journey& journey, Hints& hints, Finding& finding) {
  const std::vector<double> delays = delays_of(journey.trips);
  if (delays.empty()) return;
  note_drift(delays, finding);
  const auto [least, most] = std::ranges::minmax(delays);
  const bool clocks_agree = journey.has_both_ends && least >= 0 && least <= kMostLikelyDelayMs;
  const double wanted = hints.least_delay_ms.value_or(clocks_agree ? least : 0);
  if (wanted + most - least > kRecordedColumns[1].most)
    throw InputError(
        journey.source +
        ": the delay varies by over a minute; was a clock set, or the stream restarted?");
  for (Trip& trip : journey.trips) {
    if (trip.delay_ms) trip.delay_ms = *trip.delay_ms - least + wanted;
  }
  hints.used.insert("--least-delay");
  if (hints.least_delay_ms) return;
  finding.notes.emplace_back(clocks_agree
                                 ? "the delay is right only if both captures read one clock; if "
                                   "not, give --least-delay MS, such as half of ping's least RTT"
                                 : "no common clock tells the least delay, which is left at 0; "
                                   "give --least-delay MS, such as half of ping's least RTT");
}

/// The rate of a steady bottleneck that the stream kept full for most of the time, if it did. Such
/// a link spaces out the packets that wait at it by their size, however they were sent.
std::optional<double> rate_of_full_link(const Journey& journey) {
  if (!journey.has_both_ends) return std::nullopt;
  const double least_ms = std::ranges::min(delays_of(journey.trips));
  std::vector<double> rates_kbps;
  double busy_ms = 0;
  double busy_bytes = 0;
  std::size_t respaced = 0;
  std::optional<double> last_arrival_ms;
  for (std::size_t i = 0; i < journey.trips.size(); ++i) {
    const Trip& trip = journey.trips[i];
    if (!trip.delay_ms) continue;
    const double arrival_ms = trip.sent_ms + *trip.delay_ms;
    const std::optional<double> before_ms = std::exchange(last_arrival_ms, arrival_ms);
    if (!before_ms || trip.sent_ms + least_ms > *before_ms) continue;
    const double gap_ms = arrival_ms - *before_ms;
    rates_kbps.push_back(8 * trip.bytes / std::max(gap_ms, 1e-3));
    busy_ms += gap_ms;
    busy_bytes += trip.bytes;
    respaced +=
        std::abs(gap_ms - (trip.sent_ms - journey.trips[i - 1].sent_ms)) > 0.05 * gap_ms ? 1 : 0;
  }
  if (busy_ms <= journey.trips.back().sent_ms / 2 || 2 * respaced < rates_kbps.size())
    return std::nullopt;
  const double kbps = median(rates_kbps);
  const auto near = std::ranges::count_if(
      rates_kbps, [&](double rate) { return std::abs(rate / kbps - 1) < 0.2; });
  const bool is_steady =
      4 * near >= 3 * std::ssize(rates_kbps) && 8 * busy_bytes / busy_ms > 0.8 * kbps;
  return is_steady ? std::optional(kbps) : std::nullopt;
}

void describe_full_link(const Journey& journey, double kbps, Finding& finding) {
  std::vector<double> waits_ms;
  for (const Trip& trip : journey.trips) {
    if (trip.delay_ms) waits_ms.push_back(*trip.delay_ms - 8 * trip.bytes / kbps);
  }
  const double delay_ms = std::clamp(std::ranges::min(waits_ms), 0.0, kMostLikelyDelayMs);
  finding.settings["channel.rate_kbps"] = number_text(kbps);
  finding.settings["channel.overhead_bytes"] = std::to_string(journey.header_bytes);
  finding.settings["channel.delay_ms"] = number_text(delay_ms);
  finding.settings["channel.queue_ms"] =
      number_text(std::ceil(std::max(percentile(waits_ms, 0.995) - delay_ms, 0.0)));
  finding.notes.emplace_back(
      "the stream kept a steady bottleneck full, so its delay and loss are replayed as that queue; "
      "the link's own loss cannot be told from overflow, nor its delay from a queue that never "
      "emptied");
}

/// Each packet stands for the time from halfway after the one before it.
void describe_replay(const Journey& journey, Finding& finding) {
  const std::vector<Trip>& trips = journey.trips;
  Series losses;
  double lost = 0;
  double overtaken = 0;
  double latest_arrival_ms = 0;
  for (std::size_t i = 0; i < trips.size(); ++i) {
    const Trip& trip = trips[i];
    const double ms = i == 0 ? 0 : std::midpoint(trips[i - 1].sent_ms, trip.sent_ms);
    if (i == 0 || trip.is_lost != trips[i - 1].is_lost)
      losses.push_back({ms, trip.is_lost ? 1.0 : 0.0});
    lost += trip.is_lost ? 1 : 0;
    if (!trip.delay_ms) continue;
    finding.series[Recorded::kDelay].push_back({ms, *trip.delay_ms});
    overtaken += trip.sent_ms + *trip.delay_ms < latest_arrival_ms - 0.01 ? 1 : 0;
    latest_arrival_ms = std::max(latest_arrival_ms, trip.sent_ms + *trip.delay_ms);
  }
  if (overtaken > 0) finding.settings["channel.jitter_reorders"] = "true";
  if (finding.series.contains(Recorded::kDelay))
    finding.notes.emplace_back(
        "any queue that the stream itself built is in the delay, and is replayed whatever is sent");
  if (lost == 0) return void(finding.series[Recorded::kLoss] = {{0, 0}});
  const auto runs = static_cast<double>(std::ranges::count(losses, 1.0, &Sample::value));
  finding.format += fmt::format(", in runs of {:.2f}", lost / runs);
  if (are_independent(lost, runs, static_cast<double>(trips.size()))) {
    std::ranges::transform(trips, std::back_inserter(finding.losses), &Trip::is_lost);
    finding.notes.emplace_back(
        "its losses do not cluster, so they are replayed datagram by datagram, and not on the "
        "clock");
  } else {
    finding.series[Recorded::kLoss] = std::move(losses);
  }
}

}  // namespace

Finding link_of_journey(Journey journey, Hints& hints) {
  const std::vector<Trip>& trips = journey.trips;
  if (trips.size() < 2 || trips.back().sent_ms <= 0 || std::ranges::all_of(trips, &Trip::is_lost))
    throw InputError(journey.source + ": too little of the stream was captured to tell anything");
  Finding finding;
  finding.source = journey.source;
  finding.notes = journey.notes;
  finding.start_date_ms = journey.start_date_ms;
  const auto packets = static_cast<double>(trips.size());
  finding.length_ms = trips.back().sent_ms * packets / (packets - 1);
  anchor_delays(journey, hints, finding);

  double bytes = 0;
  for (const Trip& trip : trips) bytes += trip.is_lost ? 0 : trip.bytes;
  finding.format = fmt::format(
      "{}: {} packets, of which {:.3g}% were lost", journey.stream, trips.size(),
      100 * static_cast<double>(std::ranges::count_if(trips, &Trip::is_lost)) / packets);
  if (const auto kbps = rate_of_full_link(journey)) {
    describe_full_link(journey, *kbps, finding);
  } else {
    describe_replay(journey, finding);
    finding.notes.push_back(
        fmt::format("the capacity cannot be told, since the stream was not seen to fill a steady "
                    "link; it carried {:.0f} kbit/s",
                    8 * bytes / finding.length_ms));
  }
  return finding;
}

}  // namespace rainfade::imported
