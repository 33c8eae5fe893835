#include "lab/advice/search.hpp"

#include <algorithm>
#include <tuple>
#include <utility>

#include "common/settings/load.hpp"
#include "common/settings/stage_rules.hpp"
#include "lab/score/measures.hpp"
#include "lab/sweep/point.hpp"
#include "lab/sweep/sweep_results.hpp"

namespace rainfade {

std::optional<Estimate> Ranked::of(const std::string& key) const {
  return means.contains(key) ? std::optional(means.at(key)) : std::nullopt;
}

Search::Search(Experiment conditions, Goal goal, SweepOptions options)
    : conditions_(std::move(conditions)), goal_(std::move(goal)), options_(std::move(options)) {}

std::vector<Candidate> Search::able_to_send(std::vector<Candidate> candidates, Settings settings) {
  settings.mutable_codec()->set_name("h264");
  const Size size = clips_.clip_for(settings).format.size;
  std::erase_if(candidates, [&](const Candidate& candidate) {
    return !within_limits(
        size, traits_of(load_settings(request_for({{"scheme", candidate.scheme}})).settings)
                  .largest_picture);
  });
  return candidates;
}

std::vector<Ranked> Search::rank(const std::string& round, const std::vector<Candidate>& candidates,
                                 int seeds, const char* first_seed) {
  Experiment experiment = conditions_;
  experiment.set({{"seed", first_seed, ""}});
  experiment.set_seeds({"seeds", std::to_string(seeds), ""});
  for (const Candidate& candidate : candidates) {
    std::vector<Assignment> settings = {{"scheme", candidate.scheme, ""}};
    std::ranges::transform(candidate.all_settings(), std::back_inserter(settings),
                           [](const std::string& text) { return parse_assignment(text); });
    experiment.add_variant({"name", candidate.name(), ""}, settings);
  }
  SweepOptions options = options_;
  options.folder /= options.name = round;
  const auto lock = run_sweep(PreparedSweep(experiment, clips_), options, rounds_);
  const StoredSweep& sweep = rounds_.emplace_back(options.folder);
  write_sweep_results(sweep);

  std::vector<Ranked> ranking;
  for (const Analysis::Row& row : Analysis({&sweep, 1}).rows)
    ranking.push_back(
        read(row, *std::ranges::find(candidates, row.given.at(kVariantKey), &Candidate::name)));
  std::ranges::stable_sort(ranking, {}, [this](const Ranked& one) {
    const auto objective = one.of(goal_.key);
    return std::tuple(one.shortfall,
                      -goal_.merit(objective ? std::optional(objective->mean) : std::nullopt),
                      -one.means.at("psnr_y").mean);
  });
  return ranking;
}

Ranked Search::read(const Analysis::Row& row, Candidate candidate) const {
  Ranked ranked{std::move(candidate),
                row.given,
                row.varies,
                {},
                figures_by_seed(*row.sweep, row.point, goal_.key)};
  for (std::size_t i = 0; i < row.means.size(); ++i) {
    if (row.means[i]) ranked.means[std::string(all_measures()[i].key)] = *row.means[i];
  }
  // The goal may name a count of summary.json, and a figure that any seed lacks is null.
  for (const std::string& key : goal_.keys()) {
    if (const auto mean = mean_figure(key, figures_by_seed(*row.sweep, row.point, key))) {
      ranked.means.try_emplace(key, Estimate{*mean, std::nullopt});
    } else {
      ranked.means.erase(key);
    }
  }
  ranked.shortfall = goal_.shortfall([&](const std::string& key) {
    return ranked.of(key) ? std::optional(ranked.of(key)->mean) : std::nullopt;
  });
  return ranked;
}

}  // namespace rainfade
