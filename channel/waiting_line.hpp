// Holds items until they are due, within a limit on memory.
#pragma once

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
    if (spare_.empty()) {
      waiting_.emplace_hint(waiting_.end(), due, std::move(waiting));
      return true;
    }
    spare_.back().key() = due;
    spare_.back().mapped() = std::move(waiting);
    waiting_.insert(waiting_.end(), std::move(spare_.back()));
    spare_.pop_back();
    return true;
  }

  /// Earliest first, and those due together in the order that they came.
  std::vector<Item> take_due(Time now) {
    std::vector<Item> due;
    while (!waiting_.empty() && waiting_.begin()->first <= now) {
      Waiting& first = waiting_.begin()->second;
      due.push_back(std::move(first.item));
      room_ += first.bytes;
      auto node = waiting_.extract(waiting_.begin());
      if (spare_.size() < kMostSpare) spare_.push_back(std::move(node));
    }
    return due;
  }

  std::ptrdiff_t count_due(Time now) const {
    return std::distance(waiting_.begin(), waiting_.upper_bound(now));
  }

  std::optional<Time> next_due() const {
    if (waiting_.empty()) return std::nullopt;
    return waiting_.begin()->first;
  }

 private:
  static constexpr std::size_t kBookkeepingBytes = 128;
  static constexpr std::size_t kMostSpare = 16384;

  struct Waiting {
    Item item;
    std::size_t bytes;
  };

  std::multimap<Time, Waiting> waiting_;
  std::vector<typename std::multimap<Time, Waiting>::node_type>
      spare_;  // so that none is allocated
  std::size_t room_;
};

}  // namespace rainfade
