#include "lab/score/surprises.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "common/program/pace.hpp"
#include "common/settings/schedule.hpp"
#include "common/settings/stage_rules.hpp"

namespace rainfade {
namespace {

/// A shorter run is mostly its first picture, and says little about a rate.
constexpr double kSecondsToSettle = 3;

/// A latency that varies by more than this is no longer told by its median.
constexpr double kWideLatencyMs = 1000;

/// A rate that was asked for, and the one that was sent, as means over the pictures that it held
/// for.
class HeldRate {
 public:
  HeldRate(const v1::Summary& summary, std::int64_t all_bytes)
      : fps_(summary.fps()), bytes_(all_bytes) {}

  /// Takes each picture. A rate of 0 is none.
  void add(double kbps, std::int64_t bytes) {
    if (kbps > 0) {
      asked_kbps_ += (kbps - asked_kbps_) / ++pictures_;
    } else {
      bytes_ -= bytes;
      held_throughout_ = false;
    }
  }

  bool held_throughout() const { return held_throughout_; }
  bool has_settled() const { return pictures_ / fps_ >= kSecondsToSettle; }
  double asked_kbps() const { return asked_kbps_; }
  double sent_kbps() const {
    return static_cast<double>(bytes_) / 125 * fps_ / std::max(pictures_, 1.0);
  }

 private:
  double fps_;
  std::int64_t bytes_;
  double pictures_ = 0;
  double asked_kbps_ = 0;
  bool held_throughout_ = true;
};

struct AskedRates {
  HeldRate bitrate;
  HeldRate budget;
  bool may_go_under = false;  ///< the budget, at some time
};

AskedRates asked_rates(const Settings& settings, const v1::Summary& summary, const Scorer& scorer) {
  LiveSettings live(settings, kSenderSections);
  live.start({});
  AskedRates asked{{summary, summary.video_bytes()}, {summary, summary.wire_bytes()}};
  double picture = 0;
  for (const auto& [video, wire] : scorer.picture_bytes()) {
    live.take_due_steps(Time{from_milliseconds(1000 * picture++ / summary.fps())});
    const Settings& now = live.current();
    asked.bitrate.add(now.codec().bitrate_kbps(), video);
    asked.budget.add(now.link().budget_kbps(), wire);
    asked.may_go_under |= now.codec().bitrate_kbps() > 0 || now.link().adapt();
  }
  return asked;
}

std::vector<Surprise> surprises_of_rate(const AskedRates& asked) {
  std::vector<Surprise> found;
  const double wanted = asked.bitrate.asked_kbps();
  const double video = asked.bitrate.sent_kbps();
  if (asked.bitrate.has_settled() && video > 1.2 * wanted) {
    found.push_back(
        {"bitrate", fmt::format("the video took {:.0f} kbit/s, over codec.bitrate_kbps={:g}; lower "
                                "source.size or source.fps",
                                video, wanted)});
  }
  const double budget = asked.budget.asked_kbps();
  const double wire = asked.budget.sent_kbps();
  // Where a budget starts or ends in mid-run, what it has borrowed or saved blurs the count.
  if (asked.budget.held_throughout() ? wire > 1.001 * budget
                                     : asked.budget.has_settled() && wire > 1.2 * budget) {
    found.push_back(
        {"over budget",
         fmt::format("{:.1f} kbit/s were sent, over link.budget_kbps={:g}, which is too little for "
                     "the headers and the first picture; raise it, or send more pictures",
                     wire, budget)});
  }
  if (!asked.may_go_under && asked.budget.has_settled() && wire < 0.9 * budget) {
    found.push_back({"under budget",
                     fmt::format("only {:.1f} kbit/s of link.budget_kbps={:g} could be used, so "
                                 "schemes do not meet at equal bytes; lower it",
                                 wire, budget)});
  }
  return found;
}

/// As in "20 of source.frames=30". Nothing unless the input ran out before that length.
std::optional<std::string> part_of_asked_length(const v1::SourceSettings& source,
                                                const v1::Summary& summary) {
  if (summary.mode() == "joined" || summary.interrupted()) return std::nullopt;
  if (summary.frames() < source.frames())
    return fmt::format("{} of source.frames={}", summary.frames(), source.frames());
  if (source.has_frames() || summary.frames() >= std::llround(source.seconds() * summary.fps()))
    return std::nullopt;
  return fmt::format("{:.2f} of source.seconds={:g}",
                     static_cast<double>(summary.frames()) / summary.fps(), source.seconds());
}

/// Congestion control needs a budget to work within, and feedback.
std::optional<std::string> uncontrolled_overflow(const Settings& settings,
                                                 const v1::Summary& summary) {
  if (!settings.link().adapt() || summary.datagrams_lost_to_queue() == 0) return std::nullopt;
  if (settings.link().budget_kbps() == 0) {
    return "the link's queue overflowed, since link.adapt does nothing with link.budget_kbps=0; "
           "set that to the most that may be sent";
  }
  if (2 * summary.frames_without_feedback() < summary.frames()) return std::nullopt;
  return "the link's queue overflowed, since link.adapt does nothing without feedback; lower "
         "link.budget_kbps to what the link carries";
}

std::vector<Surprise> surprises_of_pace(const Settings& settings, const v1::Summary& summary,
                                        const Scorer& scorer, const Totals& totals) {
  std::vector<Surprise> found;
  const v1::ChannelCounts channel = totals.channel.value_or(v1::ChannelCounts());
  const double overdue_ms = to_milliseconds(Duration{channel.overdue_us_max()});
  if (overdue_ms >= kStallMs)
    found.push_back({"stalled channel", stall_text("channel", overdue_ms)});
  if (summary.late_ms_max() >= kStallMs)
    found.push_back({"stalled receiver", stall_text("receiver", summary.late_ms_max())});
  if (found.empty() && !settings.receiver().has_latency_ms() &&
      scorer.latency_range_ms() > kWideLatencyMs) {
    found.push_back(
        {"latency",
         fmt::format("the latency varied by {:.1f} s, since play-out follows a link that "
                     "stalls, queues or is slow to answer; set receiver.latency_ms to hold it",
                     scorer.latency_range_ms() / 1000)});
  }
  if (channel.datagrams_overdue() > 0) {
    found.push_back(
        {"slow channel",
         fmt::format("the channel's host sent {} datagrams on over 20 ms late; lower its load, or "
                     "use `rainfade sim`",
                     channel.datagrams_overdue())});
  }
  if (summary.behind_ms() > 0)
    found.push_back(
        {"slow sender", slow_sender_text(summary.frames(), summary.fps(), summary.behind_ms())});
  if (is_often_late(summary.frames_late(), summary.frames())) {
    found.push_back({"slow receiver", late_pictures_text(summary.frames_late(), summary.frames(),
                                                         summary.late_ms_max())});
  }
  return found;
}

}  // namespace

std::vector<Surprise> find_surprises(const Settings& settings, const v1::Summary& summary,
                                     const Scorer& scorer, const Totals& totals) {
  const bool is_copied = traits_of(settings).is_copied;
  std::vector<Surprise> found;
  if (!is_copied) found = surprises_of_rate(asked_rates(settings, summary, scorer));
  if (is_copied && summary.frames_skipped() > 0)
    found.push_back({"dropped", dropped_pictures_text(summary.frames_skipped(), summary.frames())});
  if (interleaver_depth(settings.fec()) > 1 && 2 * summary.header_bytes() > summary.wire_bytes()) {
    found.push_back(
        {"stripes",
         fmt::format(
             "headers took {}% of the bytes, since each block is sent as "
             "fec.depth={} datagrams however little it holds; lower that, or raise fec.depth_ms",
             100 * summary.header_bytes() / summary.wire_bytes(), settings.fec().depth())});
  }
  if (const auto part = part_of_asked_length(settings.source(), summary))
    found.push_back({"short", "the input ended after " + *part + "; source.loop=true repeats it"});
  if (summary.datagrams_late() > 0) {
    const char* fate = traits_of(settings).decodes_again ? ", and could repair only later pictures"
                                                         : " and were not used";
    found.push_back(
        {"late",
         fmt::format(
             "{} of the datagrams came after their play-out time{}; raise receiver.latency_ms",
             summary.datagrams_late(), fate)});
  }
  if (summary.frames_without_feedback() > 0) {
    found.push_back(
        {"no feedback",
         fmt::format("no feedback arrived during {} of {} pictures, so the sender fell back on "
                     "periodic keyframes; check the back channel",
                     summary.frames_without_feedback(), summary.frames())});
  }
  if (auto overflow = uncontrolled_overflow(settings, summary))
    found.push_back({"uncontrolled", std::move(*overflow)});
  if (summary.wz_frames_failed() > 0) {
    found.push_back(
        {"undecoded", fmt::format("{} of {} Wyner-Ziv pictures were due before enough parity had "
                                  "come; raise receiver.latency_ms, or check the back channel",
                                  summary.wz_frames_failed(), summary.wz_frames())});
  }
  std::ranges::move(surprises_of_pace(settings, summary, scorer, totals),
                    std::back_inserter(found));
  if (summary.frames_unplayed() > 0) {
    found.push_back({"unplayed", fmt::format("the receiver never heard of the last {} pictures, "
                                             "which are scored as the one before them",
                                             summary.frames_unplayed())});
  }
  if (summary.datagrams_dropped_by_host() > 0) {
    found.push_back({"host", fmt::format("{} datagrams were dropped by a host and not by the "
                                         "link's model, and the scores include "
                                         "that; lower the load, or raise net.core.rmem_max",
                                         summary.datagrams_dropped_by_host())});
  }
  return found;
}

}  // namespace rainfade
