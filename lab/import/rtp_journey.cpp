#include "lab/import/rtp_journey.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <span>
#include <utility>

#include "common/base/error.hpp"
#include "common/base/text.hpp"
#include "lab/import/finding.hpp"
#include "lab/import/numbered_stream.hpp"

namespace rainfade::imported {
namespace {

/// The RTP clocks in use, in ticks a millisecond.
constexpr std::array<double, 7> kRtpClocks = {8, 16, 24, 32, 44.1, 48, 90};

/// Here and below, `shift` turns the numbers of `arrived` into those of `sent`.
void follow_both_ends(const NumberedStream& sent, const NumberedStream& arrived, std::int64_t shift,
                      Journey& journey) {
  const auto begin = sent.packets.lower_bound(arrived.first() + shift);
  const auto end = sent.packets.upper_bound(arrived.last() + shift);
  const std::int64_t start_us = begin->second.first.date_us;
  std::vector<std::optional<double>> delays_of_copies_ms;
  std::optional<double> least_ms;
  for (auto packet = begin; packet != end; ++packet) {
    const auto& [first, again_us] = packet->second;
    const auto found = arrived.packets.find(packet->first - shift);
    Trip trip{std::max(ms_between(start_us, first.date_us),
                       journey.trips.empty() ? 0 : journey.trips.back().sent_ms),
              found == arrived.packets.end(), std::nullopt,
              static_cast<double>(first.bytes + journey.header_bytes)};
    delays_of_copies_ms.emplace_back();
    if (!trip.is_lost) {
      trip.delay_ms = ms_between(first.date_us, found->second.first.date_us);
      least_ms = std::min(*trip.delay_ms, least_ms.value_or(*trip.delay_ms));
      // A copy within a millisecond is the same datagram, captured on two interfaces.
      if (again_us && *again_us - first.date_us > 1000 && !found->second.again_us)
        delays_of_copies_ms.back() = ms_between(*again_us, found->second.first.date_us);
    }
    journey.trips.push_back(trip);
  }
  // A packet that was sent twice and came once, late enough to be the copy, was lost the first
  // time.
  for (std::size_t i = 0; i < journey.trips.size(); ++i) {
    if (!delays_of_copies_ms[i] || *delays_of_copies_ms[i] < *least_ms) continue;
    journey.trips[i].is_lost = true;
    journey.trips[i].delay_ms.reset();
  }
  journey.start_date_ms = ms_between(0, start_us);
}

/// Says what one capture has that the other cannot account for.
void note_unmatched(const NumberedStream& sent, const NumberedStream& arrived, std::int64_t shift,
                    Journey& journey) {
  // Two captures are seldom started and stopped closer together than this.
  constexpr double kUnremarkableMs = 1000;
  const auto first = sent.packets.lower_bound(arrived.first() + shift);
  const auto last = std::prev(sent.packets.upper_bound(arrived.last() + shift));
  const auto date_us = [](const auto& packet) { return packet->second.first.date_us; };
  const auto note_cut = [&](std::string_view end, double ms) {
    if (ms > kUnremarkableMs)
      journey.notes.push_back(fmt::format(
          "the {} {:.1f} s that were sent are left out, since none of that was seen to arrive; "
          "either the link was down, or the receiver was not being captured",
          end, ms / 1000));
  };
  note_cut("first", ms_between(date_us(sent.packets.begin()), date_us(first)));
  note_cut("last", ms_between(date_us(last), date_us(sent.packets.rbegin())));
  if (const std::int64_t missed =
          last->first - first->first + 1 - std::distance(first, std::next(last));
      missed > 0)
    journey.notes.push_back(
        fmt::format("the sender's capture lacks {} packets, which are left out", missed));
}

/// Ticks a millisecond. Nothing if the timestamps do not keep time, in order, by a known clock.
std::optional<double> clock_of(const NumberedStream& arrived) {
  double ticks = 0;
  const RtpPacket* before = &arrived.packets.begin()->second.first;
  const std::int64_t start_us = before->date_us;
  for (const auto& [number, seen] : arrived.packets) {
    const auto step = static_cast<std::int32_t>(seen.first.timestamp - before->timestamp);
    if (step < 0) return std::nullopt;
    ticks += step;
    before = &seen.first;
  }
  const double rate = ticks / ms_between(start_us, before->date_us);
  const double nearest =
      std::ranges::min(kRtpClocks, {}, [&](double clock) { return std::abs(rate / clock - 1); });
  return std::abs(rate / nearest - 1) < 0.1 ? std::optional(nearest) : std::nullopt;
}

/// Timestamps stand for the times of sending. The first packet of each gives a delay, and the
/// packets between two of those are spread evenly. Without a clock, the arrivals stand for those
/// times.
void follow_one_end(const NumberedStream& arrived, Journey& journey) {
  const std::optional<double> clock = clock_of(arrived);
  const RtpPacket& first = arrived.packets.begin()->second.first;
  std::vector<Trip>& trips = journey.trips;
  trips.assign(arrived.last() - arrived.first() + 1, {0, true});
  std::size_t anchor = 0;
  std::uint32_t timestamp = first.timestamp;
  double ticks = 0;
  for (const auto& [number, seen] : arrived.packets) {
    const auto place = static_cast<std::size_t>(number - arrived.first());
    const double arrived_ms = ms_between(first.date_us, seen.first.date_us);
    trips[place] = {trips[anchor].sent_ms, false, std::nullopt,
                    static_cast<double>(seen.first.bytes + journey.header_bytes)};
    if (clock && place > 0 && seen.first.timestamp == timestamp) continue;
    ticks += seen.first.timestamp - std::exchange(timestamp, seen.first.timestamp);
    const double sent_ms = std::max(clock ? ticks / *clock : arrived_ms, trips[anchor].sent_ms);
    if (clock) trips[place].delay_ms = arrived_ms - sent_ms;
    for (std::size_t i = anchor + 1; i <= place; ++i)
      trips[i].sent_ms =
          std::lerp(trips[anchor].sent_ms, sent_ms,
                    static_cast<double>(i - anchor) / static_cast<double>(place - anchor));
    anchor = place;
  }
  for (std::size_t i = anchor + 1; i < trips.size(); ++i) trips[i].sent_ms = trips[anchor].sent_ms;
  journey.start_date_ms = ms_between(0, first.date_us);
  journey.notes.push_back(
      clock ? fmt::format("one capture shows only how the delay varies, against the stream's {} "
                          "kHz timestamps, and that includes the sender's own unevenness; capture "
                          "both ends to leave it out",
                          *clock)
            : "the stream's timestamps are out of order or keep no time, so one capture cannot "
              "tell the delay; capture both ends");
}

std::uint32_t choose_stream(const std::vector<Sighting>& sightings, Hints& hints,
                            Journey& journey) {
  std::map<std::uint32_t, double> bytes;
  for (const Sighting& sighting : sightings) {
    for (const RtpPacket& packet : sighting.packets) bytes[sighting.ssrc] += packet.bytes;
  }
  const std::uint32_t ssrc = hints.ssrc.value_or(
      std::ranges::max_element(bytes, {}, [](const auto& one) { return one.second; })->first);
  std::vector<std::string> others;
  for (const auto& [other, count] : bytes) {
    if (other != ssrc && others.size() < 8) others.push_back(fmt::format("{:#010x}", other));
  }
  hints.used.insert("--ssrc");
  if (!bytes.contains(ssrc))
    throw InputError(
        fmt::format("no stream has --ssrc {:#010x}; there are {}", ssrc, join(others, ", ")));
  if (!others.empty() && !hints.ssrc)
    journey.notes.push_back("the largest stream is followed, and --ssrc chooses another: " +
                            join(others, ", "));
  return ssrc;
}

}  // namespace

Journey trace_journey(const std::vector<Sighting>& sightings, Hints& hints) {
  Journey journey;
  const std::uint32_t ssrc = choose_stream(sightings, hints, journey);
  for (const Sighting& sighting : sightings) {
    const auto has_it = [&](const Sighting& other) {
      return other.ssrc == ssrc && other.file_name == sighting.file_name;
    };
    if (std::ranges::none_of(sightings, has_it))
      throw InputError(
          fmt::format("{} does not have the stream {:#010x}; give captures of one stream",
                      sighting.file_name, ssrc));
  }
  std::vector<NumberedStream> places;
  for (const Sighting& sighting : sightings) {
    if (sighting.ssrc == ssrc) places.emplace_back(sighting);
  }
  const NumberedStream* sent = &places.front();
  const NumberedStream* arrived = sent;
  for (const NumberedStream& place : std::span(places).subspan(1)) {
    if (!is_upstream(*sent, place, hints)) {
      sent = &place;
    } else if (arrived == sent || is_upstream(*arrived, place, hints)) {
      arrived = &place;
    }
  }
  const Sighting& from = *sent->sighting;
  const Sighting& to = *arrived->sighting;
  journey.header_bytes = to.header_bytes;
  journey.has_both_ends = sent != arrived;
  if (journey.has_both_ends) {
    const std::int64_t shift = *shift_between(*arrived, *sent);
    follow_both_ends(*sent, *arrived, shift, journey);
    note_unmatched(*sent, *arrived, shift, journey);
  } else {
    follow_one_end(*arrived, journey);
  }
  journey.source =
      from.file_name == to.file_name ? to.file_name : from.file_name + " to " + to.file_name;
  journey.stream = fmt::format("the RTP stream {:#010x} to port {}, seen at {}", ssrc, to.port,
                               journey.has_both_ends ? "both ends" : "one end");
  return journey;
}

}  // namespace rainfade::imported
