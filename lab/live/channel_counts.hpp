// A channel counts all that crosses it. Its record is a stream's only if nothing else did, and if
// the stream crossed no other channel.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "lab/live/program_records.hpp"

namespace rainfade {

/// Of a channel and those that took over from it. Nothing if there are none.
std::optional<v1::ChannelCounts> sum_of(const std::vector<StoredRecord>& channels);

/// What was sent for the pictures that a receiver's results cover.
struct ScoredTraffic {
  std::int64_t datagrams = 0;
  int senders = 0;
  int paths = 1;
};

/// Why `sum`, which is that of `channels`, is not the count of that traffic, with the fix. Nothing
/// if it is.
std::optional<std::string> why_not_ours(const ProgramRecords& records,
                                        const std::vector<StoredRecord>& channels,
                                        const v1::ChannelCounts& sum, ScoredTraffic scored);

}  // namespace rainfade
