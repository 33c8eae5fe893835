// Adds up the intervals of several paths, so that the measures of one link serve for all of them.
#pragma once

#include <optional>
#include <vector>

#include "common/settings/flows.hpp"
#include "common/settings/schema.hpp"
#include "proto/record.pb.h"

namespace rainfade {

/// The flows that compete on each path.
using FlowsByPath = std::vector<std::vector<FlowPlan>>;

FlowsByPath flows_by_path(const Settings& settings);

class IntervalSum {
 public:
  explicit IntervalSum(const FlowsByPath& flows);

  int paths() const { return static_cast<int>(flows_.size()); }

  /// Those of every path, in the order of the sum's lanes.
  const std::vector<FlowPlan>& all_flows() const { return all_flows_; }

  /// Takes every path's interval in turn, and with the last returns their sum. That has a capacity
  /// only if each of them has.
  std::optional<v1::LinkInterval> add(const v1::LinkInterval& interval);

 private:
  std::vector<int> flows_;  // that compete on each path
  std::vector<FlowPlan> all_flows_;
  v1::LinkInterval sum_;
  int next_path_ = 0;
};

}  // namespace rainfade
