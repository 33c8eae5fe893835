#include "lab/live/channel_counts.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "common/program/counts.hpp"

namespace rainfade {
namespace {

/// A channel that relayed no feedback, and that goes with no receiver, may be on anyone's path.
const StoredRecord* find_unplaced(const ProgramRecords& records) {
  std::vector<StoredRecord> placed;
  for (const StoredRecord& receiver : records.receivers)
    std::ranges::move(records.channels_of(receiver), std::back_inserter(placed));
  for (const StoredRecord& channel : records.channels) {
    if (channel.record.receivers().empty() &&
        std::ranges::count(placed, channel.folder, &StoredRecord::folder) == 0)
      return &channel;
  }
  return nullptr;
}

}  // namespace

std::optional<v1::ChannelCounts> sum_of(const std::vector<StoredRecord>& channels) {
  if (channels.empty()) return std::nullopt;
  v1::ChannelCounts sum;
  for (const StoredRecord& channel : channels) add_counts(channel.record.stats().channel(), sum);
  return sum;
}

std::optional<std::string> why_not_ours(const ProgramRecords& records,
                                        const std::vector<StoredRecord>& channels,
                                        const v1::ChannelCounts& sum, ScoredTraffic scored) {
  if (const StoredRecord* other = find_unplaced(records)) {
    return fmt::format(
        "the channel of '{}' may be on its path too; leave that folder out if it is not",
        other->folder.string());
  }
  for (const StoredRecord& channel : channels) {
    if (scored.paths > 1 && channel.record.stats().by_path_size() != scored.paths) {
      return fmt::format(
          "the channel of '{}' did not carry all of its paths; paths.csv has the sender's counts "
          "of each",
          channel.folder.string());
    }
    if (channel.record.clients() <= scored.senders) continue;
    return fmt::format(
        "the channel of '{}' carried other traffic too; give the stream one of its own",
        channel.folder.string());
  }
  if (sum.datagrams_sent() <= scored.datagrams) return std::nullopt;
  return fmt::format(
      "{} datagrams were counted where its pictures took {}, as with other traffic, two channels "
      "in a row, or a receiver that played only part of the stream",
      sum.datagrams_sent(), scored.datagrams);
}

}  // namespace rainfade
