#include "lab/live/channel_counts.hpp"

#include <fmt/core.h>

#include <algorithm>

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
  const auto& values = *v1::ChannelCounts::GetReflection();
  std::int64_t most_overdue = 0;
  for (const StoredRecord& channel : channels) {
    most_overdue = std::max(most_overdue, channel.record.stats().channel().overdue_us_max());
    for (int i = 0; i < v1::ChannelCounts::descriptor()->field_count(); ++i) {
      const auto* field = v1::ChannelCounts::descriptor()->field(i);
      values.SetInt64(
          &sum, field,
          values.GetInt64(sum, field) + values.GetInt64(channel.record.stats().channel(), field));
    }
  }
  sum.set_overdue_us_max(most_overdue);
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
