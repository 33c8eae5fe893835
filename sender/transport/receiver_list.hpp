// The receivers that have been heard lately on the back channel, each with what is kept for it.
#pragma once

#include <cstdint>
#include <map>

#include "common/video/format.hpp"

namespace rainfade {

template <typename State>
class Audience {
 public:
  /// A new receiver starts from `first`. Null if there are too many.
  State* hear(std::uint32_t receiver, const State& first) {
    if (!members_.contains(receiver) && members_.size() == kMostReceivers) return nullptr;
    silences_[receiver] = 0;
    return &members_.try_emplace(receiver, first).first->second;
  }

  /// Call it for each picture sent.
  void forget_the_silent(const VideoFormat& format) {
    for (auto& [receiver, pictures] : silences_) {
      if (++pictures > 1 + format.pictures_in(kForgetAfter)) members_.erase(receiver);
    }
    std::erase_if(silences_, [&](const auto& entry) { return !members_.contains(entry.first); });
  }

  int size() const { return static_cast<int>(members_.size()); }
  auto begin() { return members_.begin(); }
  auto end() { return members_.end(); }
  auto begin() const { return members_.begin(); }
  auto end() const { return members_.end(); }

 private:
  static constexpr std::size_t kMostReceivers = 32;

  /// A receiver probes twice a second, so one that is silent this long has gone.
  static constexpr std::chrono::seconds kForgetAfter{3};

  std::map<std::uint32_t, State> members_;
  std::map<std::uint32_t, std::int64_t> silences_;  // in pictures
};

}  // namespace rainfade
