#include "sender/transport/fec_planner.hpp"

#include <algorithm>
#include <cmath>
#include <map>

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
constexpr double kShareBeforeReports = 0.2;

/// The screen stays blank until the first picture is whole, which a retransmission takes an RTT
/// for. So the first two have this share.
constexpr double kFirstPicturesShare = 0.6;

/// Where periodic keyframes stand in for feedback, FEC need only make damage rare. It then has at
/// least this share, over at least this many pictures.
constexpr double kFallbackShare = 0.1;
constexpr int kFallbackSpan = 6;

/// The model is slow, so it is asked only once in this many pictures.
constexpr int kPicturesPerChoice = 8;

/// Slices confine the damage to a picture that loses only some of its datagrams. With fewer such
/// pictures than this share, they cost more than they save.
constexpr double kRareDamage = 0.012;

/// From a loss to its damage report. A long reordering tolerance adds nothing, since damage is
/// reported by the deadline at the latest.
constexpr std::chrono::milliseconds kTimeToReport{15};

/// With no feedback to end it, damage is taken to last this long.
constexpr std::chrono::seconds kLastingDamage{1};

}  // namespace

void FecPlanner::update(const Settings& settings, Paths paths, const Stream& stream) {
  const auto fixed = parse_number<double>(settings.repair().parity());
  plan_.span = span_for(paths);
  plan_.share = fixed.value_or(chosen_share_.value_or(kShareBeforeReports));
  if (paths.empty() && stream.expects_reports && codec_->decodes_again) {
    plan_.span = kMostSpan;
    if (pictures_ < 2) plan_.share = fixed.value_or(kFirstPicturesShare);
  }
  if (stream.lacks_feedback) {
    plan_.span = std::max(plan_.span, codec_->decodes_again ? kFallbackSpan : 1);
    plan_.share = fixed.value_or(std::max(chosen_share_.value_or(0), kFallbackShare));
    plan_.expects_damage = true;
  }
  if (!stream.takes_fec && paths.empty()) plan_.share = 0;
  if (settings.repair().has_span()) plan_.span = settings.repair().span();
  if (pictures_++ % kPicturesPerChoice == 1 && !paths.empty() && !stream.lacks_feedback)
    choose(settings, paths, stream);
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

/// FEC covers the pictures that it can still repair: those not yet due, and those that a decoder
/// would go back over before a retransmission has come.
int FecPlanner::span_for(Paths paths) const {
  // A decoder that must begin early cannot wait for the FEC of later pictures.
  if (codec_->decodes_early || paths.empty()) return 1;
  Duration least = Duration::max();
  for (const PathEstimate* path : paths) {
    const Duration late = decodes_again(*path) ? path->rtt() + format_.duration_of(1) : Duration{};
    least = std::min(least, std::max(path->time_to_deadline(), late));
  }
  return static_cast<int>(std::min<std::int64_t>(1 + format_.pictures_in(least), kMostSpan));
}

bool FecPlanner::decodes_again(const PathEstimate& path) const {
  return codec_->decodes_again && path.has_arrival_times();
}

/// Tries each size of datagram with each number of copies, and keeps what costs least on the worst
/// path.
void FecPlanner::choose(const Settings& settings, Paths paths, const Stream& stream) {
  const auto fixed = parse_number<double>(settings.repair().parity());
  const int mtu = settings.link().mtu();
  const bool can_cut = codec_->can_cut_finer && fixed != 0.0 && !stream.ber;
  const int most_cuts = can_cut ? std::clamp(mtu / kLeastDatagramBytes, 1, kMostCuts) : 1;
  const TrafficAverages& sent = stream.sent;
  const double bytes = sent.video_bytes / sent.pictures;
  const auto conditions_on = [&](const PathEstimate& path, int cuts, int copies) {
    const double datagrams =
        std::max(can_cut ? cuts * bytes / mtu + 0.5 : sent.video_datagrams / sent.pictures, 1.0);
    const Duration busy = std::min(path.capacity().time_for(bytes), format_.duration_of(1));
    const Duration gap = from_milliseconds(to_milliseconds(busy) / datagrams);
    return FecConditions{
        .loss = path.loss().loss(),
        .loss_after_loss = path.loss().loss_after_loss(gap),
        .loss_after_pause = path.loss().loss_after_loss(format_.duration_of(1) - busy + gap),
        .datagrams = static_cast<int>(std::lrint(datagrams)),
        .deadlines = deadlines_on(path, settings, copies),
        .copies = copies,
        // A NACK is sent twice.
        .nack_loss = path.feedback_loss() * path.feedback_loss(),
        .fec_intact = std::exp(-8 * mtu * stream.ber.value_or(0)),
        .header_share = wire::kRtpHeaderBytes * datagrams / std::max(bytes, 1.0)};
  };

  const int most_copies = settings.repair().retransmit() ? 2 : 0;
  std::optional<FecChoice> best;
  for (int cuts = 1; cuts <= most_cuts; ++cuts) {
    for (int copies = std::min(most_copies, 1); copies <= most_copies; ++copies) {
      std::optional<FecChoice> worst;
      double in_part = 0;  // the share of damaged pictures that keep some of their datagrams
      for (const PathEstimate* path : paths) {
        const FecConditions conditions = conditions_on(*path, cuts, copies);
        const FecChoice choice = choose_fec(conditions, fixed);
        if (worst && choice.cost_db <= worst->cost_db) continue;
        worst = choice;
        in_part = 1 - std::pow(conditions.loss_after_loss, conditions.datagrams - 1);
      }
      if (best && worst->cost_db >= best->cost_db) continue;
      best = worst;
      chosen_share_ = plan_.share = best->share;
      plan_.cuts = plan_.share > 0 ? cuts : 1;
      plan_.retransmits_twice = copies == 2;
      plan_.expects_damage =
          !feedback_ends_damage(settings) || best->damaged * in_part > kRareDamage;
    }
  }
}

/// The time that a picture has for repair varies, with jitter and with its size, so each deadline
/// is taken at three times.
std::vector<FecConditions::Deadline> FecPlanner::deadlines_on(const PathEstimate& path,
                                                              const Settings& settings,
                                                              int copies) const {
  const Duration picture_time = format_.duration_of(1);
  const wire::RetransmissionTiming nacks = path.retransmission_timing();
  const bool is_late = decodes_again(path);
  const Duration late_window = is_late && copies > 0 ? nacks.late_window(picture_time) : Duration{};
  const Duration damage_lasts =
      feedback_ends_damage(settings)
          ? std::max(path.rtt() + kTimeToReport + late_window, path.time_to_deadline()) +
                picture_time / 2
          : kLastingDamage;
  const auto damaged = static_cast<int>(std::clamp<std::int64_t>(
      format_.pictures_in(damage_lasts + picture_time / 2), 1, 4 * wire::kMostDecodedAgain));

  // A loss at a picture's end shows only when the next picture comes.
  const Duration to_notice = picture_time / 3;
  const auto rounds_within = [&](Duration left) {
    const std::int64_t in_time = nacks.rounds_within(path.time_to_deadline() - to_notice);
    const std::int64_t late = nacks.rounds_within(late_window + nacks.rtt);
    return std::min(nacks.rounds_within(left - to_notice),
                    std::max(in_time, late_window > Duration{} ? late : 0));
  };
  const Duration spread = path.delay().jitter() / 2 + picture_time / 4;
  std::map<std::pair<int, int>, double> pictures;
  for (int later = 0; later < damaged; ++later) {
    for (const int step : {-1, 0, 1}) {
      const Duration left =
          path.time_to_deadline() + step * spread + (is_late ? later : 0) * picture_time;
      const std::int64_t fec = 1 + format_.pictures_in(std::max(left, Duration{}));
      // A second copy follows the next picture.
      const std::int64_t rounds = (copies > 0 ? rounds_within(left) : 0) +
                                  (copies > 1 ? rounds_within(left - picture_time / 2) : 0);
      pictures[{static_cast<int>(std::min<std::int64_t>(fec, plan_.span)),
                static_cast<int>(std::min<std::int64_t>(rounds, Retransmitter::kMostTimes))}] +=
          1.0 / 3;
    }
  }
  std::vector<FecConditions::Deadline> deadlines;
  deadlines.reserve(pictures.size());
  for (const auto& [repair, count] : pictures)
    deadlines.push_back({repair.first, repair.second, count});
  return deadlines;
}

}  // namespace rainfade
