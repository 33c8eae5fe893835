#include "lab/score/ceiling.hpp"

#include <algorithm>
#include <cmath>
#include <functional>

#include "common/settings/paths.hpp"
#include "common/settings/stage_rules.hpp"
#include "common/video/quality.hpp"
#include "lab/score/figures.hpp"

namespace rainfade {
namespace {

/// What twice the bits gain in PSNR. On the standard clips it is from 3.3 to 5.3 dB.
constexpr double kGainOfDoublingDb = 4.3;

/// The budget goes first to the paths that lose least, of those that are in time. Nothing if
/// neither it nor their capacities set a limit.
std::optional<double> goodput_bytes_of(std::vector<LinkLimits::OfPicture> paths) {
  const auto is_late = [](const LinkLimits::OfPicture& path) { return path.is_reachable == false; };
  if (!std::ranges::all_of(paths, is_late)) std::erase_if(paths, is_late);
  std::ranges::stable_sort(paths, std::greater(), &LinkLimits::OfPicture::delivered_share);
  std::optional<double> left = paths.front().budget_bytes;
  double goodput = 0;
  for (const LinkLimits::OfPicture& path : paths) {
    if (!path.delivered_share || (!left && !path.capacity_bytes)) return std::nullopt;
    const double bytes =
        left ? std::min(*left, path.capacity_bytes.value_or(*left)) : *path.capacity_bytes;
    goodput += bytes * *path.delivered_share * path.payload_share;
    if (left) *left -= bytes;
  }
  return goodput;
}

}  // namespace

bool Ceiling::applies_to(const Settings& settings, const Recordings& recordings) {
  return settings.receiver().has_latency_ms() || recordings.has_bottleneck(settings) ||
         (settings.link().budget_kbps() > 0 && traits_of(settings).has_rate);
}

Ceiling::Ceiling(const Settings& settings, const Recordings& recordings, const VideoFormat& format)
    : format_(format), has_psnr_(traits_of(settings).has_rate && !traits_of(settings).is_copied) {
  for (int path = 0; path < path_count(settings); ++path)
    paths_.emplace_back(of_path(settings, path), recordings.of_path(path), format);
}

void Ceiling::add(const PictureOutcome& outcome) {
  std::vector<LinkLimits::OfPicture> limits;
  for (LinkLimits& path : paths_) limits.push_back(path.next(Duration{outcome.sent.behind_us()}));
  const std::optional<bool> is_reachable =
      std::ranges::max(limits, {}, &LinkLimits::OfPicture::is_reachable).is_reachable;
  const std::optional<double> goodput_bytes = goodput_bytes_of(std::move(limits));
  if (is_reachable) unreachable_ = unreachable_.value_or(0) + (*is_reachable ? 0 : 1);
  has_goodput_ &= goodput_bytes.has_value();
  has_psnr_ &= has_goodput_ && outcome.source != nullptr && outcome.sent.has_psnr_y();
  ++pictures_;

  // A stretch goes on until it has a coded picture to estimate from.
  if (stretches_.empty() ||
      (format_.duration_of(stretches_.back().pictures) >= std::chrono::seconds(1) &&
       stretches_.back().coded > 0))
    stretches_.emplace_back();
  Stretch& stretch = stretches_.back();
  ++stretch.pictures;
  stretch.goodput_bytes += goodput_bytes.value_or(0);
  if (!has_psnr_) return;
  if (!outcome.sent.skipped()) {
    ++stretch.coded;
    stretch.video_bytes += outcome.sent.video_bytes();
    stretch.psnr_sum += outcome.sent.psnr_y();
  }
  if (is_reachable.value_or(true)) {
    last_reachable_ = outcome.source;
    return;
  }
  if (!last_reachable_) last_reachable_ = share(Picture::grey(format_.size));
  stretch.still_errors.push_back(error_of_psnr(psnr_y(*outcome.source, *last_reachable_)));
}

void Ceiling::write(v1::Summary& summary) const {
  const auto pictures = static_cast<double>(pictures_);
  if (unreachable_)
    summary.set_unreachable_percent(rounded(100 * static_cast<double>(*unreachable_) / pictures));
  if (!has_goodput_) return;
  double bytes = 0;
  for (const Stretch& stretch : stretches_) bytes += stretch.goodput_bytes;
  summary.set_goodput_ceiling_kbps(rounded(bytes / 125 * format_.rate.value() / pictures));
  // A short run can borrow capacity from after its last picture, and so beat the estimate.
  if (has_psnr_)
    summary.set_psnr_y_ceiling(std::max(rounded(psnr_sum() / pictures), summary.psnr_y()));
}

/// The goodput is shared among the reachable pictures. In place of each other one, the last of
/// those stays on the screen.
double Ceiling::psnr_sum() const {
  double sum = 0;
  double psnr = 0;  // a stretch with nothing to estimate from keeps the one before's
  for (const Stretch& stretch : stretches_) {
    const auto reachable = static_cast<double>(stretch.pictures - std::ssize(stretch.still_errors));
    const auto coded = static_cast<double>(stretch.coded);
    if (reachable > 0 && coded > 0 && stretch.goodput_bytes > 0) {
      const double more = stretch.goodput_bytes / reachable / (stretch.video_bytes / coded);
      psnr = psnr_of_error(
          error_of_psnr(stretch.psnr_sum / coded + kGainOfDoublingDb * std::log2(more)));
    }
    sum += reachable * psnr;
    for (const double error : stretch.still_errors)
      sum += psnr_of_error(error + (psnr > 0 ? error_of_psnr(psnr) : 0));
  }
  return sum;
}

}  // namespace rainfade
