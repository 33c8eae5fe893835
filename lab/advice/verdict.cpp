#include "lab/advice/verdict.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "common/base/text.hpp"
#include "common/program/record.hpp"
#include "lab/report/page.hpp"
#include "lab/score/measures.hpp"
#include "lab/sweep/point.hpp"
#include "lab/sweep/tables.hpp"

namespace rainfade {
namespace {

int digits_of(const std::string& key) {
  const Measure* measure = find_measure(key);
  if (key == "wire_kbps") return 0;
  return measure == nullptr ? 1 : measure->digits;
}

std::string figure_text(const Ranked& one, const std::string& key) {
  return one.of(key) ? one.of(key)->text(digits_of(key)) : "null";
}

std::string ranking_text(const Advice& advice, std::span<const Ranked> ranking) {
  std::vector<std::string> keys = {"psnr_y", "damaged_percent", "wire_kbps", "freeze_percent"};
  if (!advice.policies.empty()) keys.emplace_back("stale_percent");
  for (const std::string& key : advice.goal.keys()) {
    if (std::ranges::count(keys, key) == 0) keys.push_back(key);
  }
  const bool has_requirements = !advice.goal.requirements.empty();
  std::vector<std::vector<std::string>> rows = {keys};
  if (has_requirements) rows.back().emplace_back("meets");
  rows.back().insert(rows.back().end(), {"seeds", "scheme"});
  for (const Ranked& one : ranking) {
    std::vector<std::string>& cells = rows.emplace_back();
    for (const std::string& key : keys) cells.push_back(figure_text(one, key));
    if (has_requirements) cells.emplace_back(one.shortfall == 0 ? "yes" : "no");
    cells.insert(cells.end(), {std::to_string(one.objective_by_seed.size()), one.candidate.name()});
  }
  return aligned(rows);
}

/// How the best stands to the second on the fresh seeds.
struct Comparison {
  std::string_view word;  // for advice.json
  std::string_view phrase;
  std::optional<Estimate> lead = {};
};

Comparison compare_best(const Advice& advice) {
  const Ranked& best = advice.fresh[0];
  const Ranked& second = advice.fresh[1];
  if (!advice.is_met())
    return {"unmet", "but there it misses the requirements, as the second best does"};
  if (second.shortfall > 0)
    return {"only", "and is the only one of the best two that meets the requirements"};
  if (!best.of(advice.goal.key) || !second.of(advice.goal.key))
    return {"unknown", "and cannot be compared, since the objective is null"};
  std::vector<double> leads(best.objective_by_seed.size());
  std::ranges::transform(
      best.objective_by_seed, second.objective_by_seed, leads.begin(),
      [&](auto ours, auto theirs) { return advice.goal.merit(ours) - advice.goal.merit(theirs); });
  Estimate lead = estimate_of(leads);
  if (lead.margin && !best.varies && !second.varies)
    return {"one run", "but every seed gives the same run, so that confirms nothing",
            Estimate{lead.mean, std::nullopt}};
  if (lead.mean <= lead.margin.value_or(lead.mean)) return {"level", "so the two are level", lead};
  if (best.candidate.name() == advice.ranking[0].candidate.name())
    return {"confirmed", "which confirms it", lead};
  return {"overturned", "which overturns the search", lead};
}

std::string verdict_text(const Advice& advice) {
  const std::string& key = advice.goal.key;
  const Measure* measure = find_measure(key);
  const std::string unit =
      measure == nullptr || measure->unit.empty() ? "" : fmt::format(" {}", measure->unit);
  const Comparison comparison = compare_best(advice);
  const std::string lead =
      comparison.lead ? fmt::format("and leads '{}' by {}{}, ", advice.fresh[1].candidate.name(),
                                    comparison.lead->text(digits_of(key)), unit)
                      : "";
  std::string required;
  for (const Condition& requirement : advice.goal.requirements) {
    required +=
        fmt::format("It has {} in {}, against {}.\n", figure_text(advice.fresh[0], requirement.key),
                    requirement.key, requirement.text());
  }
  return fmt::format("On {} fresh seeds, '{}' scores {}{}{}, {}{}.\n{}",
                     advice.fresh[0].objective_by_seed.size(), advice.fresh[0].candidate.name(),
                     figure_text(advice.fresh[0], key), unit, key == "psnr_y" ? "" : " in " + key,
                     lead, comparison.phrase, required);
}

std::string estimate_json(const std::optional<Estimate>& estimate) {
  if (!estimate) return "null";
  return fmt::format(R"({{"mean": {}, "ci95": {}}})", estimate->mean,
                     estimate->margin ? fmt::format("{}", *estimate->margin) : "null");
}

std::string ranked_json(const Ranked& one, const std::string& input) {
  std::vector<std::string> settings;
  for (const std::string& text : one.candidate.all_settings()) {
    const Assignment setting = parse_assignment(text);
    settings.push_back(json_string(setting.key) + ": " + json_string(setting.value));
  }
  std::vector<std::string> measures;
  for (const auto& [key, estimate] : one.means)
    measures.push_back(json_string(key) + ": " + estimate_json(estimate));
  return fmt::format(
      "\n    "
      R"({{"name": {}, "scheme": {}, "settings": {{{}}}, "meets_requirements": {}, "seeds": {}, "command": {}, "measures": {{{}}}}})",
      json_string(one.candidate.name()), json_string(one.candidate.scheme), join(settings, ", "),
      one.shortfall == 0, one.objective_by_seed.size(),
      json_string(repeat_command(one.given, input)), join(measures, ", "));
}

}  // namespace

std::string Advice::text() const {
  const std::string of_paths = policies.empty()
                                   ? ""
                                   : "The ways to use the paths, on the same fresh seeds:\n" +
                                         ranking_text(*this, policies) + "\n";
  return fmt::format("{}\n{}{}\n{} -o best\n", ranking_text(*this, ranking), of_paths,
                     verdict_text(*this), repeat_command(fresh[0].given, input));
}

std::string Advice::json() const {
  const Comparison comparison = compare_best(*this);
  const std::vector<std::string> members = {
      fmt::format(R"("format_version": {})", kFormatVersion),
      fmt::format(R"("objective": {}, "direction": "{}")", json_string(goal.key),
                  goal.is_maximized ? "maximize" : "minimize"),
      R"("requirements": )" +
          json_list(goal.requirements,
                    [](const Condition& one) { return json_string(one.text()); }),
      fmt::format(R"("requirements_met": {}, "verdict": "{}", "lead": {})", is_met(),
                  comparison.word, estimate_json(comparison.lead)),
      R"("best":)" + ranked_json(fresh[0], input),
      R"("second":)" + ranked_json(fresh[1], input),
      R"("policies": )" +
          json_list(policies, [&](const Ranked& one) { return ranked_json(one, input); }),
      R"("ranking": )" +
          json_list(ranking, [&](const Ranked& one) { return ranked_json(one, input); })};
  return "{\n  " + join(members, ",\n  ") + "\n}\n";
}

}  // namespace rainfade
