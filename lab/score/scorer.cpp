#include "lab/score/scorer.hpp"

#include <algorithm>
#include <cmath>

#include "common/program/record.hpp"
#include "common/video/quality.hpp"
#include "common/wire/datagram.hpp"

namespace rainfade {

Scorer::Scorer(const VideoFormat& format, const Settings& settings, WithVmaf vmaf)
    : quality_(format.size, vmaf),
      viewer_(format),
      all_paths_(flows_by_path(settings)),
      link_(all_paths_.all_flows()),
      paths_(format) {}

std::optional<v1::NetworkRow> Scorer::add(const v1::LinkInterval& interval) {
  if (all_paths_.paths() > 1) paths_.add(interval);
  const std::optional<v1::LinkInterval> sum = all_paths_.add(interval);
  return sum ? std::optional(link_.add(*sum)) : std::nullopt;
}

void Scorer::measure_ceiling(const Settings& settings, const Recordings& recordings,
                             const VideoFormat& format) {
  if (Ceiling::applies_to(settings, recordings))
    ceiling_ = std::make_unique<Ceiling>(settings, recordings, format);
}

v1::FrameRow Scorer::add(const PictureOutcome& outcome) {
  const v1::SentPicture& sent = outcome.sent;
  const v1::PlayedPicture& played = outcome.shown.record;
  const SharedPicture& picture = outcome.shown.picture;

  v1::FrameRow row;
  row.set_frame(pictures());
  row.set_source_frame(sent.frame());
  if (sent.has_psnr_y()) row.set_psnr_y_sent(rounded(sent.psnr_y()));
  const std::uint64_t fingerprint = picture ? picture->fingerprint() : played.fingerprint();
  const bool damaged = sent.has_psnr_y() && (picture || played.has_fingerprint())
                           ? fingerprint != sent.fingerprint()
                           : played.distrusted_mbs() > 0;
  row.set_damaged(damaged ? 1 : 0);
  row.set_video_bytes(sent.video_bytes());
  row.set_wire_bytes(sent.wire_bytes());
  row.set_quant(sent.quant());
  if (sent.has_code_rate()) row.set_code_rate(rounded(sent.code_rate()));
  row.set_reference_distance(sent.reference_distance());
  row.set_intra_mbs(sent.intra_mbs());
  row.set_refreshed_mbs(sent.refreshed_mbs());
  row.set_repaired(sent.repaired() ? 1 : 0);
  row.set_concealed_mbs(played.concealed_mbs());
  row.set_distrusted_mbs(played.distrusted_mbs());
  row.set_datagrams(sent.datagrams());
  row.set_datagrams_missing(std::max(sent.datagrams() - played.datagrams(), 0));
  row.set_datagrams_corrupt(played.datagrams_corrupt());
  if (played.has_latency_us()) row.set_latency_ms(to_milliseconds(Duration{played.latency_us()}));
  row.set_soft_flips(sent.soft_flips());
  row.set_soft_detections(sent.soft_detections());
  row.set_soft_misses(sent.soft_misses());
  row.set_soft_false_alarms(sent.soft_false_alarms());
  row.set_late_ms(to_milliseconds(Duration{played.late_us()}));
  if (played.has_words()) rgb_.add_words(played.words(), row);
  if (outcome.source) score(outcome, row);

  viewer_.add(sent, played, row);
  paths_.add(sent);
  if (ceiling_) ceiling_->add(outcome);
  counts_.set_frames_skipped(counts_.frames_skipped() + (sent.skipped() ? 1 : 0));
  counts_.set_frames_without_feedback(counts_.frames_without_feedback() +
                                      (sent.without_feedback() ? 1 : 0));
  count_faults(outcome);
  count_parity(outcome, row);
  ++pictures_;
  picture_bytes_.push_back({sent.video_bytes(), sent.wire_bytes()});
  if (row.has_latency_ms()) latency_ms_.push_back(row.latency_ms());
  psnr_sent_sum_ += row.psnr_y_sent();
  knows_psnr_sent_ &= row.has_psnr_y_sent();
  frames_late_ += played.late() ? 1 : 0;
  late_ms_max_ = std::max(late_ms_max_, row.late_ms());
  behind_ += Duration{sent.behind_us()};
  damaged_ += row.damaged();
  unplayed_ += outcome.played ? 0 : 1;
  datagrams_ += sent.datagrams() + sent.repair_datagrams();
  wire_bytes_ += sent.wire_bytes();
  video_bytes_ += sent.video_bytes();
  parity_bytes_ += sent.parity_bytes();
  corrupt_ += played.datagrams_corrupt();
  late_ += played.datagrams_late();
  reports_ += sent.damage_reports();
  refreshes_ += sent.refreshed_mbs() > 0 ? 1 : 0;
  repairs_ += row.repaired();
  return row;
}

void Scorer::score(const PictureOutcome& outcome, v1::FrameRow& row) {
  const Picture& source = *outcome.source;
  const Picture& picture = *outcome.shown.picture;
  if (source.sampling() == Sampling::kRgb)
    rgb_.add_picture(source, picture, outcome.shown.record.words(), row);
  quality_.add(source, picture, row);
  for (int y = 0; outcome.sent.has_model_bytes() && y < source.size().height; ++y) {
    const std::size_t width = source.size().width;
    wrong_luma_bits_ +=
        hamming_distance({source.plane(0).at(0, y), width}, {picture.plane(0).at(0, y), width});
    luma_bits_ += 8 * width;
  }
}

void Scorer::count_faults(const PictureOutcome& outcome) {
  const v1::SentPicture& sent = outcome.sent;
  counts_.set_soft_flips(counts_.soft_flips() + sent.soft_flips());
  counts_.set_soft_detections(counts_.soft_detections() + sent.soft_detections());
  counts_.set_soft_misses(counts_.soft_misses() + sent.soft_misses());
  counts_.set_soft_false_alarms(counts_.soft_false_alarms() + sent.soft_false_alarms());
  if (sent.has_soft_reprocessed())
    counts_.set_soft_reprocessed(counts_.soft_reprocessed() + sent.soft_reprocessed());
  if (outcome.motion.empty()) return;

  constexpr int kPixel = 2;
  int guessed = 0;
  int near = 0;
  for (std::size_t index = 0; index < outcome.shown.guessed.size(); ++index) {
    const auto& guess = outcome.shown.guessed[index];
    const auto& truth = outcome.motion[index];
    if (!guess || !truth) continue;
    ++guessed;
    if (std::abs(guess->x - truth->x) <= kPixel && std::abs(guess->y - truth->y) <= kPixel) ++near;
  }
  counts_.set_vectors_guessed(counts_.vectors_guessed() + guessed);
  counts_.set_vectors_within_pixel(counts_.vectors_within_pixel() + near);
}

void Scorer::count_parity(const PictureOutcome& outcome, v1::FrameRow& row) {
  const v1::SentPicture& sent = outcome.sent;
  counts_.set_datagrams_repaired(counts_.datagrams_repaired() +
                                 outcome.shown.record.datagrams_repaired());
  counts_.set_datagrams_resent(counts_.datagrams_resent() + sent.resent_datagrams());
  counts_.set_resent_bytes(counts_.resent_bytes() + sent.resent_bytes());
  if (sent.has_model_bytes()) counts_.set_model_bytes(counts_.model_bytes() + sent.model_bytes());
  if (!sent.wyner_ziv()) return;
  row.set_wz_requests(outcome.shown.record.wz_requests());
  row.set_wz_failed(outcome.shown.record.wz_decoded() ? 0 : 1);
  counts_.set_wz_frames(counts_.wz_frames() + 1);
  counts_.set_wz_frames_failed(counts_.wz_frames_failed() + row.wz_failed());
  counts_.set_wz_requests(counts_.wz_requests() + row.wz_requests());
  counts_.set_wz_parity_bytes(counts_.wz_parity_bytes() + sent.video_bytes());
}

double Scorer::latency_range_ms() const {
  return latency_ms_.empty() ? 0 : std::ranges::max(latency_ms_) - std::ranges::min(latency_ms_);
}

v1::Summary Scorer::summary(const Totals& totals) const {
  const auto mean = [&](double sum) { return rounded(sum / static_cast<double>(pictures())); };
  v1::Summary summary = counts_;
  summary.set_frames(pictures());
  if (knows_psnr_sent_) summary.set_psnr_y_sent(mean(psnr_sent_sum_));
  if (luma_bits_ > 0)
    summary.set_luma_ber(static_cast<double>(wrong_luma_bits_) / static_cast<double>(luma_bits_));
  quality_.write(summary);
  viewer_.write(summary);
  link_.write(summary);
  // Flows that have different bottlenecks are not competing.
  if (all_paths_.paths() > 1) summary.clear_fairness();
  if (ceiling_) ceiling_->write(summary);
  rgb_.write(summary);
  summary.set_frames_late(frames_late_);
  summary.set_late_ms_max(late_ms_max_);
  summary.set_behind_ms(to_milliseconds(behind_));
  summary.set_frames_damaged(damaged_);
  summary.set_video_bytes(video_bytes_);
  summary.set_parity_bytes(parity_bytes_);
  summary.set_frames_unplayed(unplayed_);
  summary.set_wire_bytes(wire_bytes_ + totals.end_markers * std::int64_t{wire::kEndMarkerBytes});
  summary.set_header_bytes(summary.wire_bytes() - video_bytes_ - parity_bytes_);
  summary.set_datagrams_sent(datagrams_ + totals.end_markers);
  if (const auto& channel = totals.channel) {
    summary.set_datagrams_sent(channel->datagrams_sent());
    summary.set_datagrams_lost(channel->datagrams_lost());
    summary.set_datagrams_lost_to_queue(channel->datagrams_lost_to_queue());
    summary.set_datagrams_lost_to_outage(channel->datagrams_lost_to_outage());
    summary.set_datagrams_duplicated(channel->datagrams_duplicated());
    summary.set_bit_errors(channel->bit_errors());
  }
  summary.set_datagrams_dropped_by_host(totals.dropped_by_hosts);
  summary.set_datagrams_corrupt(corrupt_);
  summary.set_datagrams_late(late_);
  summary.set_damage_reports(reports_);
  summary.set_refreshes(refreshes_);
  summary.set_repairs(repairs_);
  write_latencies(latency_ms_, summary);
  return summary;
}

v1::Summary Scorer::summary(const Settings& settings, const Ending& ending) const {
  v1::Summary all = summary(ending.totals);
  all.set_format_version(kFormatVersion);
  all.set_mode(std::string(ending.mode));
  all.set_input(ending.input);
  all.set_scheme(settings.scheme());
  all.set_seed(settings.seed());
  all.set_width(ending.format.size.width);
  all.set_height(ending.format.size.height);
  all.set_fps(rounded(ending.format.rate.value()));
  all.set_interrupted(ending.interrupted);
  return all;
}

}  // namespace rainfade
