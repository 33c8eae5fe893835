#include "lab/systems/setting_search.hpp"

#include <algorithm>
#include <cmath>
#include <tuple>

#include "common/video/quality.hpp"
#include "lab/sweep/league.hpp"

namespace rainfade {
namespace {

/// Another seed may send a little more, and must not be flagged for it.
constexpr double kLimitPercent = (100 + kMostBudgetPercent) / 2;

/// Twice the bits are worth about 4.5 dB. A steeper price leads the search back within the budget.
constexpr double kDbOfTwiceTheBudget = 8;

struct Tried {
  bool is_within_budget() const { return summary.screen().budget_percent() <= kLimitPercent; }

  /// A set-up that is over the budget may yet be the best, once a later setting lowers its rate.
  double merit() const {
    if (!summary.has_psnr_y()) return -kPsnrCap;
    const double excess = std::max(summary.screen().budget_percent() / 100, 1.0);
    return summary.psnr_y() - kDbOfTwiceTheBudget * std::log2(excess);
  }

  System system;
  v1::Summary summary;
};

}  // namespace

std::optional<System> search_settings(const System& system, const Pilot& pilot) {
  if (system.search.empty()) return system;
  std::vector<Tried> tried;
  const auto try_out = [&](const System& setup) {
    const std::optional<v1::SweepRun> run = pilot(setup);
    if (run) tried.push_back({setup, run->summary()});
    return run.has_value();
  };
  if (!try_out(system)) return std::nullopt;
  for (const auto& [setting, values] : system.search) {
    System setup = std::ranges::max(tried, {}, &Tried::merit).system;
    const std::string first = setup.settings.at(setting);
    for (const std::string& value : values) {
      setup.settings[setting] = value;
      if (value != first && !try_out(setup)) return std::nullopt;
    }
  }
  const auto rank = [](const Tried& one) {
    return std::tuple(one.summary.has_psnr_y(), one.is_within_budget(), one.merit());
  };
  return std::ranges::max(tried, {}, rank).system;
}

}  // namespace rainfade
