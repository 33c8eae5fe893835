#include "lab/systems/setting_search.hpp"

#include <tuple>

#include "lab/sweep/league.hpp"

namespace rainfade {
namespace {

/// Higher is better. Of trials that are over the budget, the one that sent least.
std::tuple<bool, double, double> merit_of(const v1::SweepRun& run) {
  const v1::Summary& summary = run.summary();
  // Another seed may send a little more, and must not be flagged for it.
  const double limit = (100 + kMostBudgetPercent) / 2;
  return {summary.has_psnr_y(), -std::max(summary.screen().budget_percent(), limit),
          summary.psnr_y()};
}

}  // namespace

std::optional<System> search_settings(System system, const Pilot& pilot) {
  if (system.search.empty()) return system;
  std::optional<v1::SweepRun> best = pilot(system);
  if (!best) return std::nullopt;
  for (const auto& [setting, values] : std::vector(system.search)) {
    System other = system;
    const std::string first = system.settings.at(setting);
    for (const std::string& value : values) {
      if (value == first) continue;
      other.settings[setting] = value;
      std::optional<v1::SweepRun> run = pilot(other);
      if (!run) return std::nullopt;
      if (merit_of(*run) <= merit_of(*best)) continue;
      best = std::move(run);
      system.settings[setting] = value;
    }
  }
  return system;
}

}  // namespace rainfade
