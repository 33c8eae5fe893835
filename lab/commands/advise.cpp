// `rainfade advise`: three sweeps, each of fewer candidates on more seeds.
#include <fmt/core.h>

#include <algorithm>

#include "common/base/error.hpp"
#include "common/base/folder_lock.hpp"
#include "common/base/log.hpp"
#include "common/base/text.hpp"
#include "common/program/own_files.hpp"
#include "common/settings/load.hpp"
#include "common/settings/stage_rules.hpp"
#include "lab/advice/candidates.hpp"
#include "lab/commands/commands.hpp"
#include "lab/run_folder.hpp"
#include "lab/score/measures.hpp"
#include "lab/sweep/point.hpp"
#include "lab/sweep/runner.hpp"
#include "lab/sweep/sweep_results.hpp"
#include "lab/sweep/tables.hpp"

namespace rainfade::commands {
namespace {

constexpr int kScreeningSeeds = 3;
constexpr std::ptrdiff_t kFinalists = 4;
constexpr const char* kFreshSeed = "1000001";

struct Ranked {
  const Estimate& of(std::string_view measure) const {
    return *means[std::ranges::find(all_measures(), measure, &Quantity::key) -
                  all_measures().begin()];
  }

  Candidate candidate;
  Given given;
  Estimates means;
  bool varies;
  std::vector<double> psnr_by_seed;
};

class Search {
 public:
  Search(Experiment conditions, SweepOptions options)
      : conditions_(std::move(conditions)), options_(std::move(options)) {}

  /// Those whose codec takes the clip, which `settings` name.
  std::vector<Candidate> able_to_send(std::vector<Candidate> candidates, Settings settings) {
    settings.mutable_codec()->set_name("h264");
    const Size size = clips_.clip_for(settings).format.size;
    std::erase_if(candidates, [&](const Candidate& candidate) {
      return !within_limits(
          size,
          largest_picture(load_settings(request_for({{"scheme", candidate.scheme}})).settings));
    });
    return candidates;
  }

  /// The best first.
  std::vector<Ranked> rank(const std::string& round, const std::vector<Candidate>& candidates,
                           int seeds, const char* first_seed) {
    Experiment experiment = conditions_;
    experiment.set({{"seed", first_seed, ""}});
    experiment.set_seeds({"seeds", std::to_string(seeds), ""});
    for (const Candidate& candidate : candidates) {
      std::vector<Assignment> settings = {{"scheme", candidate.scheme, ""}};
      std::ranges::transform(candidate.settings, std::back_inserter(settings),
                             [](const std::string& text) { return parse_assignment(text); });
      experiment.add_variant({"name", candidate.name(), ""}, settings);
    }
    SweepOptions options = options_;
    options.folder /= options.name = round;
    const auto lock = run_sweep(PreparedSweep(experiment, clips_), options);
    const StoredSweep sweep(options.folder);
    write_sweep_results(sweep);

    std::vector<Ranked> ranking;
    for (const Analysis::Row& row : Analysis({&sweep, 1}).rows) {
      const auto candidate =
          std::ranges::find(candidates, row.given.at(kVariantKey), &Candidate::name);
      Ranked& ranked =
          ranking.emplace_back(Ranked{*candidate, row.given, row.means, row.varies, {}});
      for (int trial = 0; trial < seeds; ++trial)
        ranked.psnr_by_seed.push_back(sweep.runs.read(row.point, trial).summary().psnr_y());
    }
    std::ranges::stable_sort(ranking, std::greater(),
                             [](const Ranked& one) { return one.of("psnr_y").mean; });
    return ranking;
  }

 private:
  Experiment conditions_;
  SweepOptions options_;
  ClipStore clips_;
};

std::vector<Candidate> best_of(const std::vector<Ranked>& ranking, std::ptrdiff_t count) {
  std::vector<Candidate> best;
  std::transform(ranking.begin(), ranking.begin() + count, std::back_inserter(best),
                 std::mem_fn(&Ranked::candidate));
  return best;
}

std::string ranking_text(const std::vector<Ranked>& ranking) {
  std::vector<std::vector<std::string>> rows = {
      {"psnr_y", "damaged_percent", "wire_kbps", "seeds", "scheme"}};
  for (const Ranked& one : ranking) {
    rows.push_back({one.of("psnr_y").text(2), one.of("damaged_percent").text(1),
                    one.of("wire_kbps").text(0), std::to_string(one.psnr_by_seed.size()),
                    one.candidate.name()});
  }
  return aligned(rows);
}

/// `fresh` has the search's best two.
std::string verdict_text(const std::vector<Ranked>& fresh, const Candidate& winner) {
  std::vector<double> leads(fresh[0].psnr_by_seed.size());
  std::ranges::transform(fresh[0].psnr_by_seed, fresh[1].psnr_by_seed, leads.begin(), std::minus());
  Estimate lead = estimate_of(leads);
  const bool is_one_run = lead.margin && !fresh[0].varies && !fresh[1].varies;
  const bool is_level = lead.mean <= lead.margin.value_or(lead.mean);
  if (is_one_run) lead.margin.reset();
  const char* verdict = is_one_run ? "but every seed gives the same run, so that confirms nothing"
                        : is_level ? "so the two are level"
                        : fresh[0].candidate.name() == winner.name() ? "which confirms it"
                                                                     : "which overturns the search";
  return fmt::format("On {} fresh seeds, '{}' scores {} dB, and leads '{}' by {} dB, {}.\n",
                     leads.size(), fresh[0].candidate.name(), fresh[0].of("psnr_y").text(2),
                     fresh[1].candidate.name(), lead.text(2), verdict);
}

/// The clip, the link, the budget and the latency. What is searched cannot be given.
Experiment conditions_of(const SettingsRequest& request, const Settings& settings) {
  Experiment conditions;
  if (request.scheme) throw InputError("advise chooses the scheme; leave --scheme out");
  for (const Setting& setting : all_settings()) {
    if (!setting.is_set(settings) || setting.key() == "seed") continue;
    if (setting.key() == "scheme" || setting.is_in({"codec", "fec", "feedback", "repair"}) ||
        setting.key() == "link.adapt")
      throw InputError(
          fmt::format("advise chooses {}; leave it out, or use `rainfade sweep`", setting.key()));
    conditions.set({{setting.key(), *setting.get(settings), ""}});
  }
  if (settings.link().budget_kbps() > 0) return conditions;
  const double rate_kbps = settings.channel().has_trace() ? 0 : settings.channel().rate_kbps();
  const std::string budget = fmt::format("{}", rate_kbps > 0 ? rate_kbps : 2000);
  log::info(fmt::format("schemes meet at link.budget_kbps={}, since none is given", budget));
  conditions.set({{"link.budget_kbps", budget, ""}});
  return conditions;
}

}  // namespace

void advise(const Arguments& arguments) {
  SettingsRequest request;
  request.sections = kRunSections;
  request.default_scheme = false;
  request.warn = false;  // whether a setting has an effect depends on the candidate
  std::string folder;
  std::optional<std::string> seeds;
  std::optional<std::string> jobs;
  SweepOptions options;
  CommandLine line("rainfade advise",
                   "Searches schemes and their settings for the best picture on a link, within "
                   "link.budget_kbps and "
                   "receiver.latency_ms. The same command resumes if it was stopped.");
  line.input(request);
  line.required("-o,--output", "DIR", folder, "A new or empty folder, or this command's");
  line.option("--seeds", "N", seeds,
              fmt::format("Runs of each finalist; {} by default", kUsualSeeds));
  line.option("-j,--jobs", "N", jobs, "Threads; one for each core by default");
  line.force(options.overwrite);
  line.settings(request);
  if (!line.parse(arguments)) return;
  options.folder = folder;
  if (jobs) options.jobs = parse_count({"--jobs", *jobs, ""}, kMostJobs);
  const int final_seeds =
      seeds ? parse_count({"--seeds", *seeds, ""}, kMostRuns / kFinalists) : kUsualSeeds;
  check_folder_of_sweeps(options.folder, options.overwrite);
  refuse_unless_own(options.folder / "advice.txt");

  const Settings settings = settings_for(request);
  Search search(conditions_of(request, settings), options);
  const std::vector<Candidate> candidates = search.able_to_send(candidates_for(settings), settings);
  const FolderLock lock(options.folder, FolderWriter::kSweep);
  std::vector<Ranked> ranking =
      search.rank("screening", candidates, std::min(kScreeningSeeds, final_seeds), "1");
  std::ranges::move(search.rank("finalists", best_of(ranking, kFinalists), final_seeds, "1"),
                    ranking.begin());
  const std::vector<Ranked> fresh =
      search.rank("confirmation", best_of(ranking, 2), final_seeds, kFreshSeed);

  const std::string text = fmt::format("{}\n{}\n{} -o best\n", ranking_text(ranking),
                                       verdict_text(fresh, ranking[0].candidate),
                                       sim_command(fresh[0].given, settings.input()));
  replace_file(options.folder / "advice.txt", [&](OutputFile& file) { file.write(text); });
  log::end_progress();
  OutputFile("-").write(text);
  log::info("see " + (options.folder / "screening" / kReportFile).string());
}

}  // namespace rainfade::commands
