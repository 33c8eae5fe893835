#include "lab/surprises.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "common/program/pace.hpp"
#include "common/settings/schedule.hpp"

namespace rainfade {
namespace {

/// A shorter run is mostly its first picture, and says little about a rate.
constexpr double kSecondsToSettle = 3;

/// A latency that varies by more than this is no longer told by its median.
constexpr double kWideLatencyMs = 1000;

/// The rates that a run was asked for, as means over its pictures. Each is 0 unless it was set
/// throughout.
struct AskedRates {
  double bitrate_kbps = 0;
  double budget_kbps = 0;
  bool may_go_under = false;  ///< the budget, at some time
};

AskedRates asked_rates(const Settings& settings, const v1::Summary& summary) {
  LiveSettings live(settings, kSenderSections);
  live.start({});
  const auto add = [&](double& mean, double kbps, std::int64_t picture) {
    const bool has_held = kbps > 0 && (picture == 0 || mean > 0);
    mean = has_held ? mean + (kbps - mean) / static_cast<double>(picture + 1) : 0;
  };
  AskedRates asked;
  for (std::int64_t picture = 0; picture < summary.frames(); ++picture) {
    live.take_due_steps(
        Time{from_milliseconds(1000 * static_cast<double>(picture) / summary.fps())});
    const Settings& now = live.current();
    add(asked.bitrate_kbps, now.codec().bitrate_kbps(), picture);
    add(asked.budget_kbps, now.link().budget_kbps(), picture);
    asked.may_go_under |= now.codec().bitrate_kbps() > 0 || now.link().adapt();
  }
  return asked;
}

std::vector<Surprise> surprises_of_rate(const Settings& settings, const v1::Summary& summary) {
  std::vector<Surprise> found;
  const auto [wanted, budget, may_go_under] = asked_rates(settings, summary);
  const bool settled = static_cast<double>(summary.frames()) / summary.fps() >= kSecondsToSettle;

  const double video = rate_kbps(summary, summary.video_bytes());
  if (wanted > 0 && settled && video > 1.2 * wanted) {
    found.push_back(
        {"bitrate", fmt::format("the video took {:.0f} kbit/s, over codec.bitrate_kbps={:g}; lower "
                                "source.size or source.fps",
                                video, wanted)});
  }
  const double wire = rate_kbps(summary, summary.wire_bytes());
  if (budget > 0 && wire > 1.001 * budget) {
    found.push_back(
        {"over budget",
         fmt::format("{:.1f} kbit/s were sent, over link.budget_kbps={:g}, which is too little for "
                     "the headers and the first picture; raise it, or send more pictures",
                     wire, budget)});
  }
  if (budget > 0 && !may_go_under && settled && wire < 0.9 * budget) {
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

std::vector<Surprise> surprises_of_pace(const v1::Summary& summary, const Scorer& scorer,
                                        const Totals& totals) {
  std::vector<Surprise> found;
  const v1::ChannelCounts channel = totals.channel.value_or(v1::ChannelCounts());
  const double overdue_ms = to_milliseconds(Duration{channel.overdue_us_max()});
  if (overdue_ms >= kStallMs)
    found.push_back({"stalled channel", stall_text("channel", overdue_ms)});
  if (summary.late_ms_max() >= kStallMs)
    found.push_back({"stalled receiver", stall_text("receiver", summary.late_ms_max())});
  if (found.empty() && scorer.latency_range_ms() > kWideLatencyMs) {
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
  std::vector<Surprise> found = surprises_of_rate(settings, summary);
  if (const auto part = part_of_asked_length(settings.source(), summary))
    found.push_back({"short", "the input ended after " + *part + "; source.loop=true repeats it"});
  if (summary.datagrams_late() > 0) {
    found.push_back({"late", fmt::format("{} datagrams came after their play-out time and were not "
                                         "used; raise receiver.latency_ms",
                                         summary.datagrams_late())});
  }
  if (summary.wz_frames_failed() > 0) {
    found.push_back(
        {"undecoded", fmt::format("{} of {} Wyner-Ziv pictures were due before enough parity had "
                                  "come; raise receiver.latency_ms, or check the back channel",
                                  summary.wz_frames_failed(), summary.wz_frames())});
  }
  std::ranges::move(surprises_of_pace(summary, scorer, totals), std::back_inserter(found));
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
