#include "lab/advice/goal.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "common/base/error.hpp"

namespace rainfade {

Goal Goal::parse(const std::optional<std::string>& maximize,
                 const std::optional<std::string>& minimize,
                 const std::vector<std::string>& requirements) {
  if (maximize && minimize)
    throw InputError("give --maximize or --minimize, and hold the other measure with --require");
  Goal goal;
  goal.key = maximize.value_or(minimize.value_or(goal.key));
  goal.is_maximized = !minimize;
  check_figure_key(goal.key, minimize ? "--minimize" : "--maximize");
  for (const std::string& text : requirements)
    goal.requirements.push_back(Condition::parse(text, "--require"));
  return goal;
}

std::vector<std::string> Goal::keys() const {
  std::vector<std::string> keys = {key};
  for (const Condition& requirement : requirements) {
    if (std::ranges::count(keys, requirement.key) == 0) keys.push_back(requirement.key);
  }
  return keys;
}

double Goal::shortfall(const Gate::Figures& figures) const {
  constexpr double kLeastMiss = 1e-9;  // as when a figure lies on a bound that it must stay under
  double sum = 0;
  for (const Condition& requirement : requirements) {
    const std::optional<double> figure = figures(requirement.key);
    if (!figure) return std::numeric_limits<double>::infinity();
    if (requirement.holds(*figure)) continue;
    sum += kLeastMiss + std::abs(*figure - requirement.bound) /
                            (requirement.bound == 0 ? 1 : std::abs(requirement.bound));
  }
  return sum;
}

double Goal::merit(std::optional<double> figure) const {
  if (!figure) return -std::numeric_limits<double>::infinity();
  return is_maximized ? *figure : -*figure;
}

}  // namespace rainfade
