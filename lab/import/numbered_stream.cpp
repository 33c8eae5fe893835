#include "lab/import/numbered_stream.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <vector>

#include "common/base/error.hpp"
#include "common/base/text.hpp"
#include "lab/import/finding.hpp"

namespace rainfade::imported {
namespace {

constexpr std::int64_t kMostTrips = 8'000'000;

/// A jump in sequence numbers that may mean a restart (RFC 3550, appendix A.1).
constexpr int kMostDropout = 3000;

/// A jump is an outage only if it took about as long as the stream needs for so many packets.
void refuse_restart(const Sighting& sighting) {
  const std::vector<RtpPacket>& packets = sighting.packets;
  const double each_ms = ms_between(packets.front().date_us, packets.back().date_us) /
                         static_cast<double>(packets.size());
  for (std::size_t i = 1; i + 1 < packets.size(); ++i) {
    const auto step_to = [&](std::size_t at) {
      return static_cast<std::int16_t>(packets[at].sequence - packets[at - 1].sequence);
    };
    const double gap_ms = ms_between(packets[i - 1].date_us, packets[i].date_us);
    // One stray packet jumps there and back.
    if (std::abs(step_to(i)) < kMostDropout || std::abs(step_to(i + 1)) >= kMostDropout ||
        (i > 1 && std::abs(step_to(i - 1)) >= kMostDropout))
      continue;
    if (step_to(i) > 0 && gap_ms > each_ms * step_to(i) / 10) continue;
    throw InputError(fmt::format(
        "{}: {:.1f} s into the stream, its sequence numbers jump by {} in {:.0f} ms, as if its "
        "sender had restarted; cut the capture there with editcap",
        sighting.file_name, ms_between(packets.front().date_us, packets[i].date_us) / 1000,
        step_to(i), gap_ms));
  }
}

}  // namespace

NumberedStream::NumberedStream(const Sighting& of) : sighting(&of) {
  refuse_restart(of);
  std::int64_t highest = of.packets.front().sequence;
  for (const RtpPacket& packet : of.packets) {
    const std::int64_t number = highest + static_cast<std::int16_t>(packet.sequence - highest);
    highest = std::max(highest, number);
    const auto [entry, is_new] = packets.try_emplace(number, Seen{packet});
    if (!is_new && !entry->second.again_us) entry->second.again_us = packet.date_us;
  }
  if (last() - first() >= kMostTrips)
    throw InputError(
        fmt::format("{}: its stream spans over {} sequence numbers; cut it with editcap",
                    of.file_name, kMostTrips));
}

std::optional<std::int64_t> shift_between(const NumberedStream& from, const NumberedStream& to) {
  for (const auto& [number, seen] : from.packets) {
    for (std::int64_t other = to.first() + ((number - to.first()) & 0xffff); other <= to.last();
         other += 0x10000) {
      const auto found = to.packets.find(other);
      if (found != to.packets.end() && found->second.first.timestamp == seen.first.timestamp)
        return other - number;
    }
  }
  return std::nullopt;
}

/// The sender's capture saw each packet first, and has those that were lost. But two hosts' clocks
/// may differ, and a capture may miss packets, so either sign can mislead.
bool is_upstream(const NumberedStream& a, const NumberedStream& b, Hints& hints) {
  const std::string& ours = a.sighting->file_name;
  const std::string& theirs = b.sighting->file_name;
  const auto shift = shift_between(b, a);
  if (!shift) {
    throw InputError(fmt::format(
        "{} and {} share no packet of the stream; capture both ends at once", ours, theirs));
  }
  if (ours != theirs && (hints.sent == ours || hints.sent == theirs)) {
    hints.used.insert("--sent");
    return hints.sent == ours;
  }
  std::int64_t surplus = 0;
  std::vector<double> leads_ms;
  for (std::int64_t number = std::max(a.first(), b.first() + *shift);
       number <= std::min(a.last(), b.last() + *shift); ++number) {
    const auto here = a.packets.find(number);
    const auto there = b.packets.find(number - *shift);
    surplus += (here != a.packets.end() ? 1 : 0) - (there != b.packets.end() ? 1 : 0);
    if (here != a.packets.end() && there != b.packets.end())
      leads_ms.push_back(ms_between(here->second.first.date_us, there->second.first.date_us));
  }
  const double lead_ms = median(leads_ms);
  if (surplus == 0 || (ours == theirs && lead_ms != 0)) return lead_ms >= 0;
  if (lead_ms == 0 || (lead_ms > 0) == (surplus > 0) || std::abs(lead_ms) > kMostLikelyDelayMs)
    return surplus > 0;
  throw InputError(
      fmt::format("which capture is the sender's? {0} saw the packets {1:.1f} ms sooner, but {2} "
                  "has {3} more of "
                  "them. Say with --sent {4} if it missed some, or --sent {5} if the clocks differ",
                  lead_ms > 0 ? ours : theirs, std::abs(lead_ms), lead_ms > 0 ? theirs : ours,
                  std::abs(surplus), shell_word(lead_ms > 0 ? ours : theirs),
                  shell_word(lead_ms > 0 ? theirs : ours)));
}

}  // namespace rainfade::imported
