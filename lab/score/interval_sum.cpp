#include "lab/score/interval_sum.hpp"

#include <algorithm>
#include <map>
#include <utility>

#include "common/settings/paths.hpp"
#include "common/settings/schedule.hpp"

namespace rainfade {
namespace {

using CountsByLane = google::protobuf::RepeatedField<std::int64_t>;

/// Our own lane is summed, and the path's `flows` others are put behind those of the paths before.
void add_lanes(const CountsByLane& more, int flows, CountsByLane& sum) {
  const auto of_lane = [&](int lane) { return lane < more.size() ? more[lane] : 0; };
  if (sum.empty()) sum.Add(0);
  sum[0] += of_lane(0);
  for (int lane = 1; lane <= flows; ++lane) sum.Add(of_lane(lane));
}

void add_waits(const v1::LinkInterval& more, v1::LinkInterval& sum) {
  std::map<std::int64_t, std::int64_t> counts;
  for (const v1::LinkInterval* part : {&more, &std::as_const(sum)}) {
    for (int bin = 0; bin < std::min(part->wait_us_size(), part->wait_counts_size()); ++bin)
      counts[part->wait_us(bin)] += part->wait_counts(bin);
  }
  sum.clear_wait_us();
  sum.clear_wait_counts();
  for (const auto& [wait_us, count] : counts) {
    sum.add_wait_us(wait_us);
    sum.add_wait_counts(count);
  }
}

}  // namespace

FlowsByPath flows_by_path(const Settings& settings) {
  const std::vector<Settings> states = timeline(settings);
  FlowsByPath flows(path_count(settings));
  for (int path = 0; path < std::ssize(flows); ++path) {
    if (is_ever_used(find_setting(moved_to_path(kCrossKey, path)), states))
      flows[path] = parse_flows(link_of(settings, path).cross());
  }
  return flows;
}

IntervalSum::IntervalSum(const FlowsByPath& flows) {
  for (const std::vector<FlowPlan>& of_one_path : flows) {
    flows_.push_back(static_cast<int>(of_one_path.size()));
    std::ranges::copy(of_one_path, std::back_inserter(all_flows_));
  }
}

std::optional<v1::LinkInterval> IntervalSum::add(const v1::LinkInterval& interval) {
  if (flows_.size() == 1) return interval;
  if (interval.path() == 0) {
    sum_.Clear();
    sum_.set_time_ms(interval.time_ms());
    sum_.set_capacity_bytes(0);
    next_path_ = 0;
  }
  if (interval.path() != next_path_ || next_path_ == std::ssize(flows_)) return std::nullopt;
  const int flows = flows_[next_path_++];
  sum_.has_capacity_bytes() && interval.has_capacity_bytes()
      ? sum_.set_capacity_bytes(sum_.capacity_bytes() + interval.capacity_bytes())
      : sum_.clear_capacity_bytes();
  add_lanes(interval.sent_bytes(), flows, *sum_.mutable_sent_bytes());
  add_lanes(interval.delivered_bytes(), flows, *sum_.mutable_delivered_bytes());
  add_lanes(interval.datagrams_sent(), flows, *sum_.mutable_datagrams_sent());
  add_lanes(interval.datagrams_lost(), flows, *sum_.mutable_datagrams_lost());
  add_waits(interval, sum_);
  return next_path_ == std::ssize(flows_) ? std::optional(sum_) : std::nullopt;
}

}  // namespace rainfade
