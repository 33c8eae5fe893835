#include "lab/systems/comparison.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "common/base/error.hpp"
#include "common/base/log.hpp"
#include "common/base/text.hpp"
#include "common/bits/crc.hpp"
#include "common/program/own_files.hpp"
#include "common/program/record.hpp"
#include "common/settings/load.hpp"
#include "common/settings/paths.hpp"
#include "lab/sweep/build_name.hpp"
#include "lab/sweep/point.hpp"
#include "lab/sweep/sweep_plan.hpp"
#include "lab/systems/needs.hpp"
#include "lab/systems/setting_search.hpp"
#include "lab/systems/trial_link.hpp"

namespace rainfade {
namespace {

/// Other systems take the link, the clip, the budget and the deadline from this scheme's settings.
constexpr const char* kSchemeOfOthers = "auto";

/// Where none is given, the deadline is this long after the link's delay.
constexpr double kUsualSlackMs = 150;

constexpr int kMostAttempts = 3;
constexpr double kSecondsToStartAndStop = 2;

/// The search meets a seed that no ranked trial does.
constexpr std::uint32_t kPilotSeedOffset = 1'000'000;

LoadedSettings settings_as(Given given, const std::string& scheme, RecordingShelf& shelf) {
  given["scheme"] = scheme;
  SettingsRequest request = request_for(given);
  request.sections.emplace_back(kReverse);
  return load_settings(shelf.serving(request));
}

void refuse_unless_comparable(const Settings& settings) {
  if (settings.link().budget_kbps() <= 0)
    throw InputError("systems are compared within a budget; give link.budget_kbps above 0");
  if (path_count(settings) > 1)
    throw InputError(
        "systems are compared on one path; for several, sweep link.paths or use `rainfade advise`");
  if (std::ranges::count(parse_flows(settings.channel().cross()), FlowKind::kVideo,
                         &FlowPlan::kind) > 0)
    throw InputError("a live trial has no competing flow of kind video; use cubic or constant");
}

std::string outcome_text(const v1::SweepRun& run) {
  const v1::Summary& summary = run.summary();
  if (!summary.has_psnr_y()) return "failed";
  return fmt::format("{:.2f} dB, frozen for {:.1f}%, at {:.0f}% of the budget", summary.psnr_y(),
                     summary.freeze_percent(), summary.screen().budget_percent());
}

/// Repeats a trial that the host spoils. Nothing if a stop is requested.
std::optional<v1::SweepRun> trusted_trial(const TrialPlan& plan, const TrialScoring& scoring,
                                          const std::string& place) {
  for (int attempt = 1;; ++attempt) {
    const std::optional<TrialRecord> record = run_trial(plan);
    if (!record) return std::nullopt;
    if (record->busy_host && attempt < kMostAttempts) {
      log::info(fmt::format("{}: the host was too busy to keep time ({}); repeating the trial",
                            place, *record->busy_host));
      continue;
    }
    v1::SweepRun run = score_trial(plan, *record, scoring);
    run.mutable_summary()->mutable_screen()->set_attempts(attempt);
    if (record->busy_host) {
      (*run.mutable_surprises())["host"] = fmt::format(
          "the host was too busy to keep time in all {} attempts ({}), so the scores may be too "
          "low; lower --jobs, source.size or the host's load, and repeat the command",
          attempt, *record->busy_host);
    }
    log::info(fmt::format("{}: {}", place, outcome_text(run)));
    return run;
  }
}

bool is_trusted(const v1::SweepRun& run) {
  return run.summary().has_psnr_y() && !run.summary().screen().host_busy();
}

}  // namespace

Comparison::Comparison(const Experiment& conditions, const std::vector<System>& systems,
                       const v1::LiveTrials& how, ClipStore& clips)
    : plan_(plan_of(conditions)) {
  *plan_.mutable_live() = how;
  if (std::ranges::count(plan_.axes(), "scheme") > 0)
    throw InputError("schemes are systems here; list them after --system");
  std::vector<std::string> axes = conditions.axes();
  axes.emplace_back(kSystemKey);
  plan_.add_axes(kSystemKey);
  plan_.set_compare(kSystemKey);

  const std::vector<Given> all_conditions = conditions.points();
  refuse_past_limits(std::ssize(all_conditions) * std::ssize(systems), plan_.seeds());
  std::vector<Given> givens;
  std::vector<const StoredClip*> clip_of_point;
  std::map<Given, int> first_with_any_clip;
  RecordingShelf shelf;
  for (Given given : all_conditions) {
    given.erase("scheme");
    for (const System& system : systems) {
      given[kSystemKey] = system.label();
      try {
        add_point(given, system, shelf);
      } catch (const InputError& error) {
        refuse_at("at " + describe(given, axes), error.what());
      }
      Given but_clip = givens.emplace_back(given);
      but_clip.erase("input");
      points_.back().place = describe(given, axes);
      points_.back().searched_at =
          first_with_any_clip.try_emplace(but_clip, std::ssize(points_) - 1).first->second;
      searches_[points_.back().searched_at];
    }
  }
  const auto cannot_run = [](const Point& point) { return point.cannot_run.has_value(); };
  for (const Point& point : std::span(points_).first(systems.size())) {
    if (!point.cannot_run) continue;
    const std::string text =
        fmt::format("{} cannot run here: {}", point.trial.system.name, *point.cannot_run);
    if (std::ranges::all_of(points_, cannot_run)) throw InputError(text);
    log::warning(text);
  }

  // Decoding takes longest, so it waits until nothing else can be wrong.
  for (std::size_t index = 0; index < points_.size(); ++index) {
    const StoredClip& clip =
        clips.clip_for(settings_as(givens[index], kSchemeOfOthers, shelf).settings);
    if (clip.format.size.width < kNarrowestMarked ||
        !within_limits(marked_size(clip.format.size))) {
      throw InputError(
          fmt::format("'{}' is {}, which leaves no room for the mark; add source.size=cif",
                      clip.source.display_name(), to_string(clip.format.size)));
    }
    if (plan_.vmaf()) Vmaf::check_size(clip.format.size);
    clip_of_point.push_back(points_[index].trial.clip = &clip);
  }
  const std::vector<int> stills = add_points(plan_, givens, clip_of_point);
  for (int index = 0; index < std::ssize(points_); ++index) {
    points_[index].stills = stills[index];
    v1::SweepPoint& point = *plan_.mutable_points(index);
    point.set_fingerprint(
        crc64(point.fingerprint(), json_line(how) + points_[index].trial.system.text));
  }
}

void Comparison::add_point(const Given& conditions, const System& system, RecordingShelf& shelf) {
  auto [common, warnings] = settings_as(conditions, kSchemeOfOthers, shelf);
  refuse_unless_comparable(common);
  const Recordings recordings = shelf.load(common);
  std::ranges::move(recordings.warnings(common), std::back_inserter(warnings));
  std::ranges::move(unfairness_of(common), std::back_inserter(warnings));
  if (!common.receiver().has_latency_ms())
    common.mutable_receiver()->set_latency_ms(std::round(first_delay_ms(common, recordings)) +
                                              kUsualSlackMs);

  Settings settings = common;
  if (system.is_scheme) {
    Given own = conditions;
    for (const auto& [key, value] : system.changes) {
      if (!system.settings.contains(key)) own[key] = canonical({key, value, ""});
    }
    settings = settings_as(own, system.name, shelf).settings;
    settings.mutable_link()->set_budget_kbps(common.link().budget_kbps());
    settings.mutable_receiver()->set_latency_ms(common.receiver().latency_ms());
  } else {
    for (const auto& [key, value] : conditions) {
      if (is_only_for_schemes(key))
        warnings.push_back(key +
                           " acts only on our schemes; other systems have their own settings");
    }
  }
  points_.push_back(
      {{system, settings, recordings, nullptr, from_milliseconds(1000 * plan_.live().lead_in_s())},
       "",
       std::move(warnings),
       why_it_cannot_run(system)});
}

std::unique_ptr<Journal> Comparison::run(const SweepOptions& options) {
  const std::filesystem::path pilots = options.folder / kPilotsFile;
  const bool resumes = options.overwrite == Overwrite::kRefuse && holds_sweep(options.folder);
  if (resumes) {
    refuse_unless_continued(options.folder, plan_);
    std::set<std::string> builds = RunIndex(options.folder, plan_).builds();
    builds.erase(build_name());
    if (!builds.empty()) {
      throw InputError(fmt::format(
          "'{}' holds trials of another build of rainfade; choose another folder, which `rainfade "
          "report` can set beside it, or add --force",
          options.folder.string()));
    }
  }
  if (plan_.live().searches()) refuse_unless_own(pilots);
  auto journal = claim_sweep_folder(options.folder, plan_, std::nullopt, options.overwrite);
  if (plan_.live().searches()) {
    pilot_journal_.emplace(pilots, std::nullopt);
    if (!resumes) pilot_journal_->clear();
    for (v1::SweepRun& run : runs_in(pilots)) {
      if (is_trusted(run)) earlier_pilots_[run.point()] = std::move(run);
    }
  }
  Duration each_seed{};
  for (const Point& point : points_) each_seed += point.trial.lead_in + point.trial.length();
  log::info(
      fmt::format("live trials: {}, of about {:.0f} s each{}", std::ssize(points_) * plan_.seeds(),
                  to_milliseconds(each_seed / std::ssize(points_)) / 1000 + kSecondsToStartAndStop,
                  plan_.live().searches() ? ", and those of the search" : ""));
  make_runs({plan_, [this](int point, int trial) { return make(point, trial); }, is_trusted},
            options, *journal);
  return journal;
}

std::optional<v1::SweepRun> Comparison::make(int point, int trial) {
  const Point& of = points_[point];
  TrialPlan plan = of.trial;
  plan.settings.set_seed(plan_.first_seed() + trial);
  std::optional<v1::SweepRun> run;
  if (of.cannot_run) {
    TrialRecord record;
    record.failure = of.cannot_run;
    run = score_trial(plan, record, {});
  } else if (const std::optional<System> setup = best_setup(of.searched_at)) {
    plan.system = *setup;
    const TrialScoring scoring{still_frames(plan.clip->pictures, trial == 0 ? of.stills : 0),
                               trial == 0, plan_.vmaf() ? WithVmaf::kYes : WithVmaf::kNo};
    run = trusted_trial(plan, scoring, fmt::format("{} seed={}", of.place, plan.settings.seed()));
  }
  if (!run) return std::nullopt;
  run->add_builds(build_name());
  run->set_point(plan_.points(point).fingerprint());
  for (const std::string& warning : of.warnings) (*run->mutable_surprises())[warning] = warning;
  return run;
}

std::optional<System> Comparison::best_setup(int point) {
  const System& given = points_[point].trial.system;
  if (!plan_.live().searches()) return given;
  Search& search = searches_.at(point);
  const std::scoped_lock lock(search.mutex);
  if (!search.best)
    search.best =
        search_settings(given, [&](const System& system) { return pilot(point, system); });
  return search.best;
}

std::optional<v1::SweepRun> Comparison::pilot(int point, const System& system) {
  const std::uint64_t fingerprint = crc64(plan_.points(point).fingerprint(), system.full_label());
  if (earlier_pilots_.contains(fingerprint)) return earlier_pilots_.at(fingerprint);
  TrialPlan plan = points_[point].trial;
  plan.system = system;
  plan.settings.set_seed(plan_.first_seed() + kPilotSeedOffset);
  std::string place = points_[point].place + ", trying";
  for (const System::Choices& choices : system.search)
    place += fmt::format(" {}={}", choices.setting, system.settings.at(choices.setting));
  std::optional<v1::SweepRun> run = trusted_trial(plan, {}, place);
  if (!run) return std::nullopt;
  run->set_point(fingerprint);
  pilot_journal_->append(*run);
  return run;
}

}  // namespace rainfade
