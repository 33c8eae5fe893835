// `rainfade advise`: four sweeps, each of better candidates on more seeds, and one of link.paths.
#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "common/base/error.hpp"
#include "common/base/folder_lock.hpp"
#include "common/base/log.hpp"
#include "common/program/own_files.hpp"
#include "common/settings/load.hpp"
#include "common/settings/paths.hpp"
#include "lab/advice/verdict.hpp"
#include "lab/commands/commands.hpp"
#include "lab/run_folder.hpp"

namespace rainfade::commands {
namespace {

constexpr int kScreeningSeeds = 2;
constexpr int kRefiningSeeds = 3;
constexpr std::size_t kRefined = 5;
constexpr std::size_t kFinalists = 4;
constexpr const char* kFreshSeed = "1000001";
constexpr const char* kAdviceText = "advice.txt";
constexpr const char* kAdviceJson = "advice.json";

std::vector<Candidate> best_of(const std::vector<Ranked>& ranking, std::size_t count) {
  std::vector<Candidate> best;
  for (const Ranked& one : std::span(ranking).first(std::min(count, ranking.size())))
    best.push_back(one.candidate);
  return best;
}

/// `first`, and then those of `others` that have a name of their own.
template <typename Item, typename NameOf>
std::vector<Item> followed_by(std::vector<Item> first, const std::vector<Item>& others,
                              NameOf name_of) {
  std::set<std::string> names;
  first.insert(first.end(), others.begin(), others.end());
  std::erase_if(first,
                [&](const Item& item) { return !names.insert(std::invoke(name_of, item)).second; });
  return first;
}

Field field_of(const SettingsRequest& request) {
  RecordingShelf shelf;
  Field field{settings_for(shelf.serving(request))};
  const Recordings recordings = shelf.load(field.settings);
  field.has_bottleneck = recordings.has_bottleneck(field.settings);
  field.budget_kbps = field.settings.link().budget_kbps();
  if (field.budget_kbps > 0) return field;
  for (int path = 0; path < path_count(field.settings); ++path) {
    const v1::ChannelSettings& link = link_of(field.settings, path);
    const Recordings files = recordings.of_path(path);
    const Replay replay = files.forward.replay(link, {});
    const bool is_steady =
        replay.trace == nullptr && replay.rates == nullptr && link.rate_kbps() > 0;
    field.budget_kbps += is_steady ? link.rate_kbps() : 2000;
  }
  return field;
}

/// The clip, the link, the budget and the latency. What is searched cannot be given.
Experiment conditions_of(const SettingsRequest& request, const Field& field) {
  const Settings& settings = field.settings;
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
  if (settings.link().budget_kbps() == 0)
    log::info(
        fmt::format("schemes meet at link.budget_kbps={}, since none is given", field.budget_kbps));
  conditions.set({{"link.budget_kbps", fmt::format("{}", field.budget_kbps), ""}});
  return conditions;
}

/// Leaves `advice` with its ranking and its fresh pair.
void narrow_down(Search& search, const Field& field, const std::vector<Candidate>& candidates,
                 int seeds, Advice& advice) {
  std::vector<Ranked>& ranking = advice.ranking;
  const auto play = [&](const char* round, const std::vector<Candidate>& entrants, int most_seeds) {
    ranking = followed_by(search.rank(round, entrants, std::min(most_seeds, seeds), "1"), ranking,
                          [](const Ranked& one) { return one.candidate.name(); });
  };
  play("screening", candidates, kScreeningSeeds);
  if (std::ranges::none_of(ranking,
                           [&](const Ranked& one) { return one.of(advice.goal.key).has_value(); }))
    throw InputError(
        fmt::format("no run on this link has {}; choose another objective", advice.goal.key));
  const std::vector<Candidate> screened = best_of(ranking, ranking.size());
  play("refining",
       followed_by(best_of(ranking, kRefined), neighbours_of_best(screened, field),
                   &Candidate::name),
       kRefiningSeeds);
  play("finalists",
       followed_by(best_of(ranking, kFinalists),
                   with_all_gains(screened, best_of(ranking, ranking.size())), &Candidate::name),
       seeds);
  advice.fresh = search.rank("confirmation", best_of(ranking, 2), seeds, kFreshSeed);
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
  std::optional<std::string> maximize;
  std::optional<std::string> minimize;
  std::vector<std::string> requirements;
  bool only_fixed = false;
  bool vmaf = false;
  SweepOptions options;
  CommandLine line(
      "rainfade advise",
      "Searches schemes and their settings for the best picture on a link, within link.budget_kbps "
      "and receiver.latency_ms. The same command resumes if it was stopped.");
  line.input(request);
  line.required("-o,--output", "DIR", folder, "A new or empty folder, or this command's");
  line.option("--maximize", "KEY", maximize, "The measure to make greatest; psnr_y by default");
  line.option("--minimize", "KEY", minimize, "Or the one to make least");
  line.repeated("--require", "CONDITION", requirements,
                "A limit on a mean, as in 'freeze_percent<1'; repeat it for more");
  line.flag("--fixed", only_fixed,
            "Try only H.264 with fixed settings: rate, keyframe period, FEC, retransmission and "
            "the code");
  line.flag("--vmaf", vmaf, "Also score by VMAF, as a goal that names it does");
  line.option("--seeds", "N", seeds,
              fmt::format("Runs of each finalist; {} by default", kUsualSeeds));
  line.option("-j,--jobs", "N", jobs, "Threads; one for each core by default");
  line.force(options.overwrite);
  line.settings(request);
  if (!line.parse(arguments)) return;
  options.folder = folder;
  if (jobs) options.jobs = parse_count({"--jobs", *jobs, ""}, kMostJobs);
  const int final_seeds =
      seeds ? parse_count({"--seeds", *seeds, ""}, kMostRuns / (kFinalists + kFamiliesRefined))
            : kUsualSeeds;
  Advice advice;
  advice.goal = Goal::parse(maximize, minimize, requirements);
  check_folder_of_sweeps(options.folder, options.overwrite);
  for (const char* name : {kAdviceText, kAdviceJson}) refuse_unless_own(options.folder / name);

  const Field field = field_of(request);
  advice.input = field.settings.input();
  Experiment conditions = conditions_of(request, field);
  conditions.vmaf =
      Vmaf::choose(vmaf || std::ranges::count(advice.goal.keys(), "vmaf") > 0) == WithVmaf::kYes;
  Search search(conditions, advice.goal, options);
  const std::vector<Candidate> candidates = search.able_to_send(
      followed_by(only_fixed ? std::vector<Candidate>() : protected_candidates(field),
                  fixed_candidates(field), &Candidate::name),
      field.settings);
  const FolderLock lock(options.folder, FolderWriter::kSweep);
  narrow_down(search, field, candidates, final_seeds, advice);
  if (const std::vector<Candidate> policies = path_candidates(field);
      !policies.empty() && !only_fixed)
    advice.policies = search.rank("paths", policies, final_seeds, kFreshSeed);

  const std::string text = advice.text();
  replace_file(options.folder / kAdviceText, [&](OutputFile& file) { file.write(text); });
  replace_file(options.folder / kAdviceJson, [&](OutputFile& file) { file.write(advice.json()); });
  log::end_progress();
  OutputFile("-").write(text);
  log::info("see " + (options.folder / "screening" / kReportFile).string());
  if (!advice.is_met())
    throw ConditionError(
        "neither of the best two meets every --require on fresh seeds; the nearer is shown");
}

}  // namespace rainfade::commands
