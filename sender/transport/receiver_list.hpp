// The receivers that have been heard lately on the back channel, each with what the transport knows
// of the path to it. This list alone decides who is listening.
#pragma once

#include <algorithm>
#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "common/video/format.hpp"
#include "sender/transport/code_selector.hpp"
#include "sender/transport/congestion/controller.hpp"
#include "sender/transport/congestion/reception_reports.hpp"
#include "sender/transport/path_estimate.hpp"
#include "sender/transport/serial_window.hpp"

namespace rainfade {

class ReceiverList {
 public:
  struct Entry {
    PathEstimate path;
    BitErrorEstimate bit_errors;
    std::unique_ptr<CongestionController> controller;  ///< null without congestion control
    std::optional<ReceptionController> reception;  ///< in its place, for a peer that is not ours
    bool reads_code = true;  ///< under standard RTP, which one of the first release does not
    std::int64_t silent_pictures = 0;
    SerialWindow messages;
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
    for (const std::uint32_t receiver : dropped) {
      auto node = entries_.extract(receiver);
      if (node.mapped().path.is_known()) last_dropped_ = std::move(node.mapped());
    }
    return dropped;
  }

  /// The latest to be dropped of those whose path had been measured, or null.
  Entry* last_dropped() { return last_dropped_ ? &*last_dropped_ : nullptr; }

  /// The paths from which an arrival report has come.
  std::vector<const PathEstimate*> known_paths() const {
    std::vector<const PathEstimate*> paths;
    for (const auto& [receiver, entry] : entries_) {
      if (entry.path.is_known()) paths.push_back(&entry.path);
    }
    return paths;
  }

  /// The highest BER that any receiver has lately reported, or 0.
  double worst_ber(Time now) const {
    double worst = 0;
    for (const auto& [receiver, entry] : entries_) {
      if (entry.bit_errors.is_fresh(now))
        worst = std::max(worst, entry.bit_errors.error_rate(kLongestSilence, now));
    }
    return worst;
  }

  int size() const { return static_cast<int>(entries_.size()); }
  auto begin() { return entries_.begin(); }
  auto end() { return entries_.end(); }

 private:
  static constexpr std::size_t kMostReceivers = 32;

  /// A receiver probes twice a second, so one that is silent this long has gone.
  static constexpr std::chrono::seconds kLongestSilence{3};

  std::map<std::uint32_t, Entry> entries_;
  std::optional<Entry> last_dropped_;
};

}  // namespace rainfade
