// Sums of the records that are nothing but counts.
#pragma once

#include <algorithm>

#include "proto/record.pb.h"

namespace rainfade {

/// Every field of `Counts` is an int64. A `factor` of -1 subtracts.
template <typename Counts>
void add_each_count(const Counts& more, Counts& sum, int factor = 1) {
  const auto& values = *Counts::GetReflection();
  for (int i = 0; i < Counts::descriptor()->field_count(); ++i) {
    const auto* field = Counts::descriptor()->field(i);
    values.SetInt64(&sum, field,
                    values.GetInt64(sum, field) + factor * values.GetInt64(more, field));
  }
}

inline void add_counts(const v1::ChannelCounts& more, v1::ChannelCounts& sum) {
  const std::int64_t most_overdue = std::max(sum.overdue_us_max(), more.overdue_us_max());
  add_each_count(more, sum);
  sum.set_overdue_us_max(most_overdue);
}

using CountsByPath = google::protobuf::RepeatedPtrField<v1::PathCounts>;

inline void add_counts(const CountsByPath& more, CountsByPath& sum, int factor = 1) {
  while (sum.size() < more.size()) sum.Add();
  for (int path = 0; path < more.size(); ++path) add_each_count(more[path], sum[path], factor);
}

}  // namespace rainfade
