// Holds items until they are due, within a limit on memory.
#pragma once

#include <algorithm>
#include <cstddef>
#include <map>
#include <optional>
#include <utility>
#include <vector>

#include "common/base/time.hpp"

namespace rainfade {

template <typename Item>
class WaitingLine {
 public:
  explicit WaitingLine(std::size_t capacity_bytes) : room_(capacity_bytes) {}

  /// False, and the item is dropped, if there is no room for its `bytes`.
  bool add(Item item, std::size_t bytes, Time due) {
    bytes += kBookkeepingBytes;
    if (bytes > room_) return false;
    room_ -= bytes;
    Waiting waiting{std::move(item), bytes};
    if (in_order_.empty() || in_order_.back().first <= due) {
      in_order_.emplace_back(due, std::move(waiting));
      return true;
    }
    if (spare_.empty()) {
      overtaking_.emplace_hint(overtaking_.end(), due, std::move(waiting));
      return true;
    }
    spare_.back().key() = due;
    spare_.back().mapped() = std::move(waiting);
    overtaking_.insert(overtaking_.end(), std::move(spare_.back()));
    spare_.pop_back();
    return true;
  }

  /// Earliest first, and those due together in the order that they came.
  std::vector<Item> take_due(Time now) {
    std::vector<Item> due;
    if (taken_ == std::ssize(in_order_)) return due;
    due.reserve(count_due(now));
    const auto take = [&](Waiting& waiting) {
      due.push_back(std::move(waiting.item));
      room_ += waiting.bytes;
    };
    for (auto next = next_due(); next && *next <= now; next = next_due()) {
      if (in_order_[taken_].first == *next) {
        take(in_order_[taken_++].second);
        continue;
      }
      take(overtaking_.begin()->second);
      auto node = overtaking_.extract(overtaking_.begin());
      if (spare_.size() < kMostSpare) spare_.push_back(std::move(node));
    }
    if (2 * taken_ >= std::ssize(in_order_))
      in_order_.erase(in_order_.begin(), in_order_.begin() + std::exchange(taken_, 0));
    return due;
  }

  std::ptrdiff_t count_due(Time now) const {
    const auto first = in_order_.begin() + taken_;
    // On a link with no delay, all of them are due, and no search is needed.
    if (first == in_order_.end() || in_order_.back().first <= now)
      return in_order_.end() - first + std::ssize(overtaking_);
    return std::ranges::upper_bound(first, in_order_.end(), now, {}, &Timed::first) - first +
           std::distance(overtaking_.begin(), overtaking_.upper_bound(now));
  }

  std::optional<Time> next_due() const {
    if (taken_ == std::ssize(in_order_)) return std::nullopt;
    const Time first = in_order_[taken_].first;
    return overtaking_.empty() ? first : std::min(first, overtaking_.begin()->first);
  }

 private:
  static constexpr std::size_t kBookkeepingBytes = 128;
  static constexpr std::size_t kMostSpare = 16384;

  struct Waiting {
    Item item;
    std::size_t bytes;
  };

  using Timed = std::pair<Time, Waiting>;
  using Sorted = std::multimap<Time, Waiting>;

  std::vector<Timed> in_order_;  // its last is due after all that overtake
  std::ptrdiff_t taken_ = 0;     // from its front
  Sorted overtaking_;
  std::vector<typename Sorted::node_type> spare_;  // so that none is allocated
  std::size_t room_;
};

}  // namespace rainfade
