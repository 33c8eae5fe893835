// The datagrams of video that have not yet arrived by any path, and where each one's copies are.
#pragma once

#include <array>
#include <bitset>
#include <deque>
#include <optional>

#include "common/settings/paths.hpp"
#include "sender/transport/paths/sending_path.hpp"

namespace rainfade {

using PathSet = std::bitset<kMostPaths>;

class Ledger {
 public:
  struct Entry {
    Bytes datagram;
    Origin origin;
    PathSet under_way = {};  ///< the paths that have a copy which may still arrive
    PathSet tried = {};
    std::array<Time, kMostPaths> expected = {};  ///< of each of those copies
    int repeats = 0;
    bool is_closed = false;  ///< it has arrived, or has been given up
  };

  /// Takes the stream's datagrams in the order of their sequence numbers.
  Entry& add(const Bytes& datagram, Origin origin) {
    if (wire::sequence_of(datagram) != static_cast<std::uint16_t>(newest_ + 1)) entries_.clear();
    newest_ = wire::sequence_of(datagram);
    if (entries_.size() == kMostEntries) entries_.pop_front();
    return entries_.emplace_back(Entry{datagram, origin});
  }

  void note(int path, const SendingPath::Progress& progress) {
    using enum SendingPath::Progress::State;
    Entry* entry = find(progress.sequence);
    if (entry == nullptr) return;
    entry->is_closed |= progress.state == kArrived;
    entry->under_way[path] = progress.state == kUnderWay;
    entry->expected.at(path) = progress.expected;
  }

  void note_rebuilt(std::uint16_t sequence) {
    if (Entry* entry = find(sequence)) entry->is_closed = true;
  }

  /// Forgets the oldest entries, for as long as they are closed or were captured before `too_old`.
  void forget(Time too_old) {
    while (!entries_.empty() &&
           (entries_.front().is_closed || entries_.front().origin.captured < too_old))
      entries_.pop_front();
  }

  auto begin() { return entries_.begin(); }
  auto end() { return entries_.end(); }

 private:
  /// Fewer than half of the sequence numbers, so that each names one entry.
  static constexpr std::size_t kMostEntries = 30'000;

  Entry* find(std::uint16_t sequence) {
    const std::size_t back = static_cast<std::uint16_t>(newest_ - sequence);
    return back < entries_.size() ? &entries_[entries_.size() - 1 - back] : nullptr;
  }

  std::deque<Entry> entries_;
  std::uint16_t newest_ = 0;
};

}  // namespace rainfade
