// The receivers that have been heard lately on the back channel, each with what the transport knows
// of the path to it. This list alone decides who is listening.
#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <vector>

#include "common/video/format.hpp"
#include "sender/transport/code_selector.hpp"
#include "sender/transport/congestion/controller.hpp"
#include "sender/transport/path_estimate.hpp"

namespace rainfade {

class ReceiverList {
 public:
  struct Entry {
    PathEstimate path;
    BitErrorEstimate bit_errors;
    std::unique_ptr<CongestionController> controller;  ///< null without congestion control
    std::int64_t silent_pictures = 0;
  };

  /// Adds a receiver that is new. Null if there is no room for it.
  Entry* hear(std::uint32_t receiver) {
    if (!entries_.contains(receiver) && entries_.size() == kMostReceivers) return nullptr;
    Entry& entry = entries_[receiver];
    entry.silent_pictures = 0;
    return &entry;
  }

  /// Call it for each picture sent. Returns the receivers that it has dropped.
  std::vector<std::uint32_t> drop_the_silent(const VideoFormat& format) {
    std::vector<std::uint32_t> dropped;
    for (auto& [receiver, entry] : entries_) {
      if (++entry.silent_pictures > 1 + format.pictures_in(kLongestSilence))
        dropped.push_back(receiver);
    }
    for (const std::uint32_t receiver : dropped) entries_.erase(receiver);
    return dropped;
  }

  /// The paths from which an arrival report has come.
  std::vector<const PathEstimate*> known_paths() const {
    std::vector<const PathEstimate*> paths;
    for (const auto& [receiver, entry] : entries_) {
      if (entry.path.is_known()) paths.push_back(&entry.path);
    }
    return paths;
  }

  int size() const { return static_cast<int>(entries_.size()); }
  auto begin() { return entries_.begin(); }
  auto end() { return entries_.end(); }

 private:
  static constexpr std::size_t kMostReceivers = 32;

  /// A receiver probes twice a second, so one that is silent this long has gone.
  static constexpr std::chrono::seconds kLongestSilence{3};

  std::map<std::uint32_t, Entry> entries_;
};

}  // namespace rainfade
