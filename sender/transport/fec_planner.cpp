#include "sender/transport/fec_planner.hpp"

#include <algorithm>
#include <cmath>

#include "common/base/text.hpp"
#include "common/settings/stage_rules.hpp"
#include "common/wire/rtp.hpp"
#include "sender/transport/retransmitter.hpp"

namespace rainfade {
namespace {

constexpr int kMostSpan = 16;

/// FEC comes in whole datagrams, each as long as the longest that it covers. So it may pay to cut
/// the video finer, if the pieces are not then mostly header.
constexpr int kMostCuts = 4;
constexpr int kLeastDatagramBytes = 280;

/// The share that `auto` takes before any report, and for good with no back channel.
constexpr double kBlindShare = 0.2;

/// The model is slow, so it is asked only once in this many pictures.
constexpr int kPicturesPerChoice = 8;

/// With fewer pictures than this share damaged, slices cost more than they save.
constexpr double kRareDamage = 0.015;

/// From a loss to its damage report. A long reordering tolerance adds nothing, since damage is
/// reported by the deadline at the latest.
constexpr std::chrono::milliseconds kTimeToReport{15};

/// With no feedback to end it, damage is taken to last this long.
constexpr std::chrono::seconds kLastingDamage{1};

}  // namespace

void FecPlanner::update(const Settings& settings, Paths paths, const TrafficAverages& sent) {
  std::optional<Duration> least;
  for (const PathEstimate* path : paths)
    least = std::min(least.value_or(Duration::max()), path->time_to_deadline());
  // A decoder that must begin early cannot wait for the FEC of later pictures.
  if (codec_->decodes_early) least.reset();
  const std::int64_t in_time = 1 + format_.pictures_in(least.value_or(Duration{}));
  plan_.span = settings.repair().has_span()
                   ? settings.repair().span()
                   : static_cast<int>(std::min<std::int64_t>(in_time, kMostSpan));
  plan_.share = parse_number<double>(settings.repair().parity())
                    .value_or(pictures_ == 0 ? kBlindShare : plan_.share);
  if (pictures_++ % kPicturesPerChoice == 1) choose(settings, paths, sent);
}

double FecPlanner::expected_repair(const TrafficAverages& sent) const {
  // An FEC datagram is as long as the longest that it covers, and each span gets at least one.
  const double swell = sent.fec_datagrams > 1 ? sent.fec_bytes / sent.fec_datagrams /
                                                    (sent.video_bytes / sent.video_datagrams)
                                              : 1.1;
  const double least = plan_.share > 0 && sent.video_datagrams > 0
                           ? sent.pictures / sent.video_datagrams / plan_.span
                           : 0;
  return std::max(plan_.share, least) * swell +
         (sent.video_bytes > 0 ? sent.retransmitted_bytes / sent.video_bytes : 0);
}

/// Tries each size of datagram, and keeps the one that costs least on the worst path.
void FecPlanner::choose(const Settings& settings, Paths paths, const TrafficAverages& sent) {
  const auto fixed = parse_number<double>(settings.repair().parity());
  const int mtu = settings.link().mtu();
  const bool can_cut = codec_->can_cut_finer && fixed != 0.0 && settings.fec().code() == "none";
  const int most_cuts = can_cut ? std::clamp(mtu / kLeastDatagramBytes, 1, kMostCuts) : 1;
  const double bytes = sent.video_bytes / sent.pictures;
  std::optional<FecChoice> best;
  plan_.is_last_chance = false;
  for (int cuts = 1; cuts <= most_cuts; ++cuts) {
    const double datagrams =
        can_cut ? cuts * bytes / mtu + 0.5 : sent.video_datagrams / sent.pictures;
    std::optional<FecChoice> worst;
    for (const PathEstimate* path : paths) {
      FecConditions conditions = conditions_on(*path, settings);
      // A last chance is taken twice: see Retransmitter.
      plan_.is_last_chance |= conditions.retransmissions == 1;
      if (conditions.retransmissions == 1) conditions.retransmissions = 2;
      conditions.datagrams = static_cast<int>(std::lrint(std::max(datagrams, 1.0)));
      conditions.header_share = wire::kRtpHeaderBytes * datagrams / std::max(bytes, 1.0);
      const FecChoice choice = choose_fec(conditions, fixed);
      if (!worst || choice.cost_db > worst->cost_db) worst = choice;
    }
    if (!worst || (best && worst->cost_db >= best->cost_db)) continue;
    best = worst;
    plan_.share = best->share;
    plan_.cuts = plan_.share > 0 ? cuts : 1;
    plan_.expects_damage = !feedback_ends_damage(settings) || best->damaged > kRareDamage;
  }
}

FecConditions FecPlanner::conditions_on(const PathEstimate& path, const Settings& settings) const {
  const wire::RetransmissionTiming nacks = path.retransmission_timing();
  const Duration damage_lasts =
      feedback_ends_damage(settings)
          ? std::max(path.rtt() + kTimeToReport, path.time_to_deadline()) +
                format_.duration_of(1) / 2
          : kLastingDamage;
  const std::int64_t rounds = std::min<std::int64_t>(nacks.rounds_within(path.time_to_deadline()),
                                                     Retransmitter::kMostTimes);
  return {.loss = path.loss(),
          .loss_after_loss = path.loss_after_loss(),
          .span = plan_.span,
          .retransmissions = settings.repair().retransmit() ? static_cast<int>(rounds) : 0,
          .pictures_damaged =
              std::max(to_milliseconds(damage_lasts) / 1000 * format_.rate.value(), 1.0)};
}

}  // namespace rainfade
