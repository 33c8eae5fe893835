// A running minimum that forgets.
#pragma once

#include <algorithm>
#include <optional>

#include "common/base/time.hpp"

namespace rainfade {

/// The least value of the last one to two windows. It keeps its value while none are added.
template <typename Value>
class RecentLeast {
 public:
  explicit RecentLeast(Duration window) : window_(window) {}

  void add(const Value& value, Time now) {
    if (!current_ || now - opened_ >= window_) {
      previous_ = current_.value_or(value);
      current_ = value;
      opened_ = now;
    }
    current_ = std::min(*current_, value);
  }

  std::optional<Value> get() const {
    return current_ ? std::optional(std::min(*current_, previous_)) : std::nullopt;
  }

 private:
  Duration window_;
  Time opened_;
  std::optional<Value> current_;
  Value previous_{};
};

}  // namespace rainfade
