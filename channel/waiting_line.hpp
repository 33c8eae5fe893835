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
    waiting_.emplace_hint(waiting_.end(), due, Waiting{std::move(item), bytes});
    return true;
  }

  /// Earliest first, and those due together in the order that they came.
  std::vector<Item> take_due(Time now) {
    std::vector<Item> due;
    while (!waiting_.empty() && waiting_.begin()->first <= now) {
      Waiting& first = waiting_.begin()->second;
      due.push_back(std::move(first.item));
      room_ += first.bytes;
      waiting_.erase(waiting_.begin());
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

  struct Waiting {
    Item item;
    std::size_t bytes;
  };

  std::multimap<Time, Waiting> waiting_;
  std::size_t room_;
};

}  // namespace rainfade
