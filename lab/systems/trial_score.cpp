#include "lab/systems/trial_score.hpp"

#include <fmt/core.h>

#include <map>

#include "common/base/text.hpp"
#include "common/program/record.hpp"
#include "lab/score/link_measures.hpp"
#include "lab/score/measures.hpp"
#include "lab/score/screen_scorer.hpp"
#include "lab/sweep/league.hpp"
#include "lab/sweep/sweep_plan.hpp"
#include "lab/systems/screen_history.hpp"
#include "lab/systems/trial_link.hpp"

namespace rainfade {
namespace {

constexpr std::int64_t kMostTimelineSteps = 200;

/// Closer together where the choice matters more.
std::set<double> deadlines_around(double deadline_ms) {
  std::set<double> all = {deadline_ms};
  for (int ms = 20; ms <= 5000; ms += ms < 300 ? 10 : ms < 500 ? 25 : ms < 1000 ? 100 : 500)
    all.insert(ms);
  return all;
}

/// Keeps the few pictures that are being compared, which are read from files.
class RecentPictures {
 public:
  explicit RecentPictures(std::function<SharedPicture(std::int64_t)> read)
      : read_(std::move(read)) {}

  SharedPicture at(std::int64_t number) {
    constexpr std::int64_t kMostBytes = 256 << 20;
    constexpr std::int64_t kMostPictures = 200;
    if (const auto found = kept_.find(number); found != kept_.end()) return found->second;
    SharedPicture picture = read_(number);
    if (std::ssize(kept_) >= std::min(kMostPictures, kMostBytes / std::ssize(picture->samples())))
      kept_.erase(kept_.begin());
    return kept_[number] = std::move(picture);
  }

 private:
  std::function<SharedPicture(std::int64_t)> read_;
  std::map<std::int64_t, SharedPicture> kept_;
};

/// The means of `values` over steps of `step_ms`, where each value covers `value_ms`.
void add_means(const std::vector<double>& values, double value_ms, double step_ms,
               google::protobuf::RepeatedField<double>& means) {
  std::map<std::int64_t, std::pair<double, int>> sums;
  for (std::size_t i = 0; i < values.size(); ++i) {
    auto& [sum, count] =
        sums[std::llround(std::floor((static_cast<double>(i) + 0.5) * value_ms / step_ms))];
    sum += values[i];
    ++count;
  }
  for (const auto& [step, of] : sums) means.Add(std::round(100 * of.first / of.second) / 100);
}

class TrialScorer {
 public:
  TrialScorer(const TrialPlan& plan, const TrialRecord& record)
      : plan_(plan),
        record_(record),
        format_(plan.clip->format),
        sources_([this](std::int64_t capture) {
          return plan_.clip->picture(record_.captures[capture].picture);
        }),
        outputs_([this](std::int64_t sighting) {
          return sighting < 0 ? share(Picture::grey(format_.size))
                              : record_.screen->picture(sighting);
        }),
        shown_(identify(record.captures, record.screen->sightings(),
                        [this](std::int64_t sighting, std::int64_t capture) {
                          return squared_error(sources_.at(capture)->plane(0),
                                               outputs_.at(sighting)->plane(0))
                              .sum;
                        })) {}

  v1::SweepRun run(const TrialScoring& scoring) && {
    score_turns(scoring);
    score_deadlines();
    count_pictures();
    measure_link();
    if (scoring.has_timeline) draw_timeline();
    find_surprises();
    return std::move(run_);
  }

 private:
  std::int64_t first() const { return record_.first_of_clip; }
  std::int64_t end() const { return first() + plan_.clip->pictures; }

  /// `capture` may be the one before the first of all.
  Time due_time(std::int64_t capture, Duration deadline) const {
    return record_.captures[first()].at + format_.duration_of(capture - first()) + deadline;
  }

  std::int64_t sighting_for(std::int64_t capture, Duration deadline) const {
    return shown_for(shown_, capture, due_time(capture, deadline));
  }

  bool is_fresh(std::int64_t capture, Duration deadline) const {
    const auto newest = [&](std::int64_t turn) {
      const std::int64_t sighting = sighting_for(turn, deadline);
      return sighting < 0 ? -1 : shown_[sighting].capture;
    };
    return newest(capture) > newest(capture - 1);
  }

  void score_turns(const TrialScoring& scoring) {
    ScreenScorer scorer(format_, scoring.vmaf);
    Freezes held(format_.duration_of(1));
    const Time opening = due_time(first() - 1, plan_.deadline());
    // The picture that is on the screen as the clip opens counts from then.
    auto next = std::ranges::upper_bound(shown_, opening, {}, &Shown::at);
    const std::int64_t at_opening = next == shown_.begin() ? -1 : std::prev(next)->capture;
    if (at_opening >= 0) scorer.open_with({opening, record_.captures[at_opening].at});
    for (std::int64_t capture = first(); capture < end(); ++capture) {
      ScreenTurn turn{sources_.at(capture), outputs_.at(sighting_for(capture, plan_.deadline())),
                      due_time(capture, plan_.deadline()), is_fresh(capture, plan_.deadline())};
      for (; next != shown_.end() && next->at <= turn.at; ++next) {
        if (next->is_new)
          turn.appearances.push_back({next->at, record_.captures[next->capture].at});
      }
      const auto own = std::ranges::lower_bound(shown_, capture, {}, &Shown::capture);
      if (own != shown_.end() && own->capture == capture)
        turn.latency = own->at - record_.captures[capture].at;
      const v1::FrameRow row = scorer.add(turn);
      held.add(turn.at, turn.is_fresh);
      psnr_.push_back(row.psnr_y());
      age_ms_.push_back(row.has_age_ms() ? row.age_ms() : to_milliseconds(turn.at - opening));
      if (scoring.stills.contains(row.frame()))
        (*run_.add_stills() = still_of(*turn.shown, format_.colour, row.frame()))
            .set_psnr_y(row.psnr_y());
    }
    v1::Summary had_they_been_held;
    held.write(had_they_been_held);
    (*run_.mutable_summary() = scorer.summary())
        .mutable_screen()
        ->set_freeze_percent_held(had_they_been_held.freeze_percent());
  }

  void score_deadlines() {
    const std::set<double> deadlines = deadlines_around(plan_.settings.receiver().latency_ms());
    std::vector<double> psnr_sums(deadlines.size());
    std::vector<std::int64_t> stale(deadlines.size());
    for (std::int64_t capture = first(); capture < end(); ++capture) {
      std::optional<std::int64_t> scored;
      double psnr = 0;
      std::size_t place = 0;
      for (const double ms : deadlines) {
        const std::int64_t sighting = sighting_for(capture, from_milliseconds(ms));
        if (std::exchange(scored, sighting) != sighting)
          psnr = rounded(psnr_y(*sources_.at(capture), *outputs_.at(sighting)));
        psnr_sums[place] += psnr;
        stale[place++] += is_fresh(capture, from_milliseconds(ms)) ? 0 : 1;
      }
    }
    v1::DeadlineScores& scores = *run_.mutable_trial()->mutable_deadlines();
    scores.mutable_deadline_ms()->Assign(deadlines.begin(), deadlines.end());
    for (std::size_t place = 0; place < deadlines.size(); ++place) {
      scores.add_psnr_y(rounded(psnr_sums[place] / static_cast<double>(plan_.clip->pictures)));
      scores.add_stale_percent(percent_of(stale[place], plan_.clip->pictures));
    }
  }

  void count_pictures() {
    std::int64_t came_out = 0;
    std::int64_t repeated = 0;
    std::int64_t unmarked = 0;
    std::int64_t scaled = 0;
    for (std::int64_t sighting = 0; sighting < std::ssize(shown_); ++sighting) {
      const Shown& one = shown_[sighting];
      if (one.turn < first() || one.turn >= end()) continue;
      ++(one.is_new ? came_out : repeated);
      unmarked += one.is_by_content ? 1 : 0;
      scaled += record_.screen->was_scaled(sighting) ? 1 : 0;
    }
    const std::span<const Captured> captures = record_.captures;
    v1::ScreenCounts& counts = *run_.mutable_summary()->mutable_screen();
    counts.set_frames_missing(plan_.clip->pictures - came_out);
    counts.set_frames_repeated(repeated);
    counts.set_frames_unmarked(unmarked);
    counts.set_frames_scaled(scaled);
    counts.set_frames_refused(std::ranges::count(captures.subspan(first(), end() - first()), false,
                                                 &Captured::was_taken));
    counts.set_lead_in_frames(first());
    counts.set_deadline_ms(plan_.settings.receiver().latency_ms());
  }

  void measure_link() {
    using Counts = v1::ChannelCounts;
    const auto within_clip = [&](std::int64_t (Counts::*count)() const) {
      return (record_.link_at_end.channel().*count)() - (record_.link_at_start.channel().*count)();
    };
    v1::Summary& summary = *run_.mutable_summary();
    summary.set_wire_bytes(within_clip(&Counts::wire_bytes));
    summary.set_datagrams_sent(within_clip(&Counts::datagrams_sent));
    summary.set_datagrams_lost(within_clip(&Counts::datagrams_lost));
    summary.set_datagrams_lost_to_queue(within_clip(&Counts::datagrams_lost_to_queue));
    summary.set_datagrams_lost_to_outage(within_clip(&Counts::datagrams_lost_to_outage));
    summary.set_datagrams_duplicated(within_clip(&Counts::datagrams_duplicated));
    summary.set_datagrams_dropped_by_host(within_clip(&Counts::datagrams_dropped_by_host));
    summary.set_bit_errors(within_clip(&Counts::bit_errors));
    v1::ScreenCounts& counts = *summary.mutable_screen();
    counts.set_budget_percent(rounded(100 * rate_kbps(summary, summary.wire_bytes()) /
                                      plan_.settings.link().budget_kbps()));
    counts.set_reverse_kbps(
        rounded(rate_kbps(summary, record_.link_at_end.reverse().wire_bytes() -
                                       record_.link_at_start.reverse().wire_bytes())));

    const Settings link = after_lead_in(plan_.settings, plan_.recordings, plan_.lead_in);
    LinkMeasures measures(parse_flows(link.channel().cross()));
    for (const v1::LinkInterval& interval : record_.intervals) {
      const v1::NetworkRow row = measures.add(interval);
      sent_kbps_.push_back(row.sent_kbps());
      if (row.has_capacity_kbps()) capacity_kbps_.push_back(row.capacity_kbps());
    }
    measures.write(summary);
  }

  void draw_timeline() {
    const double interval_ms = kLinkInterval.count();
    const double picture_ms = to_milliseconds(format_.duration_of(1));
    const double least_ms =
        std::max(to_milliseconds(plan_.length()) / kMostTimelineSteps, picture_ms);
    const double step_ms = interval_ms * std::ceil(least_ms / interval_ms);
    v1::TrialTimeline& timeline = *run_.mutable_trial()->mutable_timeline();
    timeline.set_step_ms(step_ms);
    add_means(psnr_, picture_ms, step_ms, *timeline.mutable_psnr_y());
    add_means(age_ms_, picture_ms, step_ms, *timeline.mutable_age_ms());
    add_means(sent_kbps_, interval_ms, step_ms, *timeline.mutable_sent_kbps());
    if (capacity_kbps_.size() == sent_kbps_.size())
      add_means(capacity_kbps_, interval_ms, step_ms, *timeline.mutable_capacity_kbps());
  }

  void find_surprises() {
    const v1::Summary& summary = run_.summary();
    const v1::ScreenCounts& counts = summary.screen();
    auto& surprises = *run_.mutable_surprises();
    if (counts.budget_percent() > kMostBudgetPercent) {
      surprises["budget"] = fmt::format("it sent {:.0f} kbit/s, over the budget of {:g}",
                                        rate_kbps(summary, summary.wire_bytes()),
                                        plan_.settings.link().budget_kbps());
    }
    if (summary.latency_ms_p50() > counts.deadline_ms()) {
      surprises["deadline"] = fmt::format(
          "its median latency is {:.0f} ms, so most pictures miss the deadline of {:g} ms; "
          "deadlines.csv has its scores at others",
          summary.latency_ms_p50(), counts.deadline_ms());
    }
    if (!summary.has_latency_ms_p50()) {
      surprises["deadline"] = fmt::format("no picture of the clip had come out {} s after its end",
                                          kLongestLeadOut.count());
    }
    if (counts.frames_refused() > 0) {
      surprises["refused"] = fmt::format("its sender was too slow to take {} of the {} pictures",
                                         counts.frames_refused(), summary.frames());
    }
    const auto is_marked = [&](const SeenPicture& seen) { return seen.mark.has_value(); };
    if (std::ranges::none_of(record_.screen->sightings(), is_marked)) {
      surprises[kNoMarkSurprise] =
          "no mark could be read, so its pictures were matched by content alone; if it crops, pads "
          "or turns them, the scores are wrong";
    }
  }

  const TrialPlan& plan_;
  const TrialRecord& record_;
  VideoFormat format_;
  RecentPictures sources_;  // by capture
  RecentPictures outputs_;  // by sighting
  std::vector<Shown> shown_;
  v1::SweepRun run_;
  std::vector<double> psnr_;  // these two by picture
  std::vector<double> age_ms_;
  std::vector<double> sent_kbps_;  // and these by interval
  std::vector<double> capacity_kbps_;
};

}  // namespace

v1::SweepRun score_trial(const TrialPlan& plan, const TrialRecord& record,
                         const TrialScoring& scoring) {
  v1::SweepRun run;
  if (record.failure) {
    *run.mutable_summary() = blank_summary(plan.clip->format, plan.clip->pictures);
    run.mutable_trial()->set_failure(*record.failure);
  } else {
    run = TrialScorer(plan, record).run(scoring);
  }
  run.mutable_trial()->set_setup(valid_utf8(plan.system.full_label()));
  v1::Summary& summary = *run.mutable_summary();
  summary.set_mode("compare");
  summary.set_input(plan.clip->source.display_name());
  summary.set_scheme(valid_utf8(plan.system.label()));
  summary.set_seed(plan.settings.seed());
  summary.mutable_screen()->set_host_busy(record.busy_host.has_value());
  return run;
}

}  // namespace rainfade
