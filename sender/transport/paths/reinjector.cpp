#include "sender/transport/paths/reinjector.hpp"

#include <algorithm>

#include "sender/transport/retransmitter.hpp"

namespace rainfade {
namespace {

/// A picture that is on its way, and will be no more than so many pictures late, repairs those
/// after it about as soon as a new reference would.
constexpr int kPicturesWaitedFor = 1;

/// A loss may be repaired this many pictures late, where a new reference would take longer.
constexpr int kPicturesLate = 2;

}  // namespace

Reinjector::Outcome Reinjector::run(std::optional<double> spare_bytes) {
  Outcome outcome;
  for (const Shortfall& shortfall : find_shortfalls()) {
    const std::optional<int> quickest = scheduler_.quickest(shortfall.bytes, shortfall.holding);
    if (!quickest) continue;
    const Time arrival = paths_[*quickest].arrival_of(shortfall.bytes, now_);
    if (arrival < shortfall.expected && arrival <= last_useful(shortfall, *quickest) &&
        shortfall.bytes <= spare_bytes.value_or(shortfall.bytes)) {
      if (spare_bytes) *spare_bytes -= shortfall.bytes;
      for (Ledger::Entry* entry : shortfall.entries) {
        const bool is_sent_twice = terms_.retransmits_twice && entry->under_way.none() &&
                                   (!spare_bytes || *spare_bytes > shortfall.bytes);
        send_again(*entry, outcome);
        if (is_sent_twice) send_again(*entry, outcome);
      }
      continue;
    }
    if (!terms_.decodes_again || !terms_.changes_reference) {
      // A later report may find room for it, for as long as an idle path would be in time.
      if (paths_[*quickest].idle_arrival_of(0, now_) <= last_useful(shortfall, *quickest)) continue;
      for (Ledger::Entry* entry : shortfall.entries) entry->is_closed = true;
    } else if (shortfall.expected > scheduler_.deadline_of(shortfall.origin.captured) +
                                        kPicturesWaitedFor * terms_.picture_time) {
      outcome.given_up = shortfall.origin.picture;
      for (Ledger::Entry& entry : ledger_)
        entry.is_closed |= entry.origin.picture >= shortfall.origin.picture;
      break;
    }
  }
  return outcome;
}

std::vector<Reinjector::Shortfall> Reinjector::find_shortfalls() {
  std::vector<Shortfall> all;
  for (Ledger::Entry& entry : ledger_) {
    const bool may_retransmit = terms_.retransmits && entry.repeats < Retransmitter::kMostTimes;
    entry.is_closed |= entry.under_way.none() && !may_retransmit;
    const bool may_send = terms_.rescues || (may_retransmit && entry.under_way != entry.tried);
    if (entry.is_closed || !may_send) continue;
    const Time expected = expected_arrival(entry);
    if (expected <= scheduler_.deadline_of(entry.origin.captured)) continue;
    if (all.empty() || all.back().origin.picture != entry.origin.picture)
      all.push_back({entry.origin});
    Shortfall& shortfall = all.back();
    shortfall.entries.push_back(&entry);
    shortfall.bytes += static_cast<double>(entry.datagram.size() + wire::kPathLabelBytes);
    shortfall.holding &= entry.under_way;
    shortfall.expected = std::max(shortfall.expected, expected);
    shortfall.is_lost &= entry.under_way.none();
  }
  return all;
}

/// Of its soonest copy. One on a path that cannot be waited for is never expected.
Time Reinjector::expected_arrival(const Ledger::Entry& entry) const {
  Time soonest = Time::max();
  for (int path = 0; path < std::ssize(paths_); ++path) {
    if (entry.under_way[path] && scheduler_.is_worth_waiting_for(path))
      soonest = std::min(soonest, entry.expected.at(path));
  }
  return soonest;
}

/// A decoder that can go back uses a late datagram for the pictures after its own. Where a new
/// reference would do that too, only a loss is worth one late round: a stall takes so much that
/// sending it all again would hold up the pictures that follow.
Time Reinjector::last_useful(const Shortfall& shortfall, int path) const {
  const Time deadline = scheduler_.deadline_of(shortfall.origin.captured);
  if (!terms_.decodes_again) return deadline;
  if (!terms_.changes_reference)
    return deadline + wire::kMostDecodedAgain / 2 * terms_.picture_time;
  if (!shortfall.is_lost) return deadline;
  const Time one_round = paths_[path].idle_arrival_of(0, shortfall.origin.captured) +
                         paths_[path].estimate().rtt() + terms_.picture_time;
  return std::max(deadline, one_round) + kPicturesLate * terms_.picture_time;
}

void Reinjector::send_again(Ledger::Entry& entry, Outcome& outcome) {
  const auto bytes = static_cast<double>(entry.datagram.size());
  std::optional<int> path = scheduler_.quickest(bytes, entry.tried);
  if (!path || scheduler_.standing(*path) != Scheduler::Standing::kGood ||
      paths_[*path].arrival_of(bytes, now_) > scheduler_.deadline_of(entry.origin.captured))
    path = scheduler_.quickest(bytes, entry.under_way);
  if (!path) return;
  (entry.under_way.none() ? outcome.retransmissions : outcome.copies)
      .push_back(entry.datagram.size());
  ++entry.repeats;
  entry.under_way.set(*path);
  entry.tried.set(*path);
  paths_[*path].add_urgent(entry.datagram, now_);
  entry.expected.at(*path) = paths_[*path].arrival_of(0, now_);
}

}  // namespace rainfade
