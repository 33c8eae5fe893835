// What the sender believes is damaged at the receiver, in each picture that it has sent.
//
// A report is about a picture that is already old. Each picture since then may have carried the
// damage one macroblock further in every direction, unless it refreshed that area. This is section
// 2 of Du, Maeder and Moody, "Intra Frame Relay in ECC Video".
#pragma once

#include <cstdint>
#include <deque>

#include "common/video/macroblock_range.hpp"
#include "common/video/picture.hpp"

namespace rainfade {

/// The macroblocks that a motion vector could have predicted from `damage`: from a row above and a
/// column to the left of its first, to a row below and a column to the right of its last.
MacroblockRange grown(MacroblockRange damage, MacroblockGrid grid);

class DamageTracker {
 public:
  explicit DamageTracker(MacroblockGrid grid) : grid_(grid) {}

  /// Notes the next picture sent. `distance` is back to its reference, or 0 for an I picture.
  void add(int distance, MacroblockRange refreshed);

  /// News of a picture that was never sent, or is long forgotten, changes nothing.
  void mark_damaged(std::int64_t picture, MacroblockRange damage);
  void mark_clean(std::int64_t picture);

  /// Marks as wholly damaged each picture from `first` to `last` that has had no report.
  void mark_unreported(std::int64_t first, std::int64_t last);

  /// Whether it is an I picture that was due, and not one that refreshes damage.
  bool is_scheduled_intra(std::int64_t picture) const;

  bool is_acked(std::int64_t picture) const;
  MacroblockRange damage(std::int64_t picture) const;

  /// The number of the next picture.
  std::int64_t end() const { return first_ + std::ssize(history_); }

 private:
  struct Entry {
    int distance = 0;
    MacroblockRange refreshed;
    MacroblockRange reported;
    MacroblockRange inherited;
    bool acked = false;
  };

  bool knows(std::int64_t picture) const { return picture >= first_ && picture < end(); }
  void propagate_from(std::int64_t picture);

  MacroblockGrid grid_;
  std::deque<Entry> history_;
  std::int64_t first_ = 0;  // the picture at the front of the history
};

}  // namespace rainfade
