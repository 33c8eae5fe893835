#include "sender/codecs/h263/damage_tracker.hpp"

#include <algorithm>

namespace rainfade {
namespace {

/// Enough for the longest round trip and latency that the settings allow, at the fastest rate.
constexpr std::size_t kPicturesRemembered = 4096;

}  // namespace

MacroblockRange grown(MacroblockRange damage, MacroblockGrid grid) {
  if (damage.empty()) return {};
  const int reach = grid.columns + 1;
  return {std::max(damage.first - reach, 0), std::min(damage.last + reach, grid.count() - 1)};
}

void DamageTracker::add(int distance, MacroblockRange refreshed) {
  history_.push_back({distance, refreshed, {}, {}, false});
  propagate_from(end() - 1);
  if (history_.size() > kPicturesRemembered) {
    history_.pop_front();
    ++first_;
  }
}

void DamageTracker::mark_damaged(std::int64_t picture, MacroblockRange damage) {
  if (!knows(picture)) return;
  Entry& entry = history_[picture - first_];
  entry.reported = entry.reported.joined(damage);
  propagate_from(picture + 1);
}

void DamageTracker::mark_clean(std::int64_t picture) {
  if (!knows(picture)) return;
  history_[picture - first_].acked = true;
  propagate_from(picture + 1);
}

void DamageTracker::mark_unreported(std::int64_t first, std::int64_t last) {
  if (!knows(last)) return;
  first = std::max(first, first_);
  for (std::int64_t picture = first; picture <= last; ++picture) {
    Entry& entry = history_[picture - first_];
    if (entry.reported.empty()) entry.reported = MacroblockRange::all_of(grid_.count());
  }
  propagate_from(first + 1);
}

bool DamageTracker::is_scheduled_intra(std::int64_t picture) const {
  if (!knows(picture)) return false;
  const Entry& entry = history_[picture - first_];
  return entry.distance == 0 && entry.refreshed.empty();
}

bool DamageTracker::is_acked(std::int64_t picture) const {
  return knows(picture) && history_[picture - first_].acked;
}

MacroblockRange DamageTracker::damage(std::int64_t picture) const {
  if (!knows(picture) || is_acked(picture)) return {};
  const Entry& entry = history_[picture - first_];
  return entry.reported.joined(entry.inherited);
}

void DamageTracker::propagate_from(std::int64_t picture) {
  for (; picture < end(); ++picture) {
    Entry& entry = history_[picture - first_];
    if (entry.distance == 0) continue;
    entry.inherited = grown(damage(picture - entry.distance), grid_).without(entry.refreshed);
  }
}

}  // namespace rainfade
