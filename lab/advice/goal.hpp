// What `rainfade advise` looks for: one measure at its best, within limits on others.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "lab/score/condition.hpp"

namespace rainfade {

struct Goal {
  /// Each is as its option gives it. Throws InputError.
  static Goal parse(const std::optional<std::string>& maximize,
                    const std::optional<std::string>& minimize,
                    const std::vector<std::string>& requirements);

  /// The objective, and then each that is required, once each.
  std::vector<std::string> keys() const;

  /// How far `figures` are from meeting the requirements: the sum of each miss, as a share of its
  /// bound. Zero only if all are met.
  double shortfall(const Gate::Figures& figures) const;

  /// The objective, signed so that more is better.
  double merit(std::optional<double> figure) const;

  std::string key = "psnr_y";
  bool is_maximized = true;
  std::vector<Condition> requirements;
};

}  // namespace rainfade
