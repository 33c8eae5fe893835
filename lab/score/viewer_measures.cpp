#include "lab/score/viewer_measures.hpp"

#include <utility>

#include "common/video/picture.hpp"

namespace rainfade {
namespace {

/// A source that has come to rest counts as shown once the repeat is within this of the quality
/// that it had when it was coded.
constexpr double kSameQualityDb = 1;

}  // namespace

ViewerMeasures::ViewerMeasures(const VideoFormat& format)
    : format_(format), freezes_(format.duration_of(1)) {}

void ViewerMeasures::add(const v1::SentPicture& sent, const v1::PlayedPicture& played,
                         v1::FrameRow& row) {
  const bool is_repeat = is_senders_repeat(sent);
  const bool shows_earlier = played.has_late_frame() && played.late_frame() < played.frame();
  const bool is_fresh = shows_earlier || (has_own_data(played) && !is_repeat);
  const Time at = time_on_screen(played, is_fresh);
  std::optional<Time> captured;
  if (played.has_latency_us()) {
    captured = Time{Duration{played.played_us() - played.latency_us()}};
    if (shows_earlier) *captured -= format_.duration_of(played.frame() - played.late_frame());
  }

  row.set_fresh(is_fresh ? 1 : 0);
  row.set_freeze_ms(to_milliseconds(freezes_.add(at + blank_time_lost(at), is_fresh)));
  if (const auto age = age_.add(at, is_fresh, captured)) row.set_age_ms(to_milliseconds(*age));
  glitches_.add(row.damaged() != 0);
  ++pictures_;
  stale_ += is_fresh ? 0 : 1;
  latest_ = at;
}

void ViewerMeasures::write(v1::Summary& summary) const {
  if (pictures_ == 0) return;
  freezes_.write(summary);
  age_.write(summary);
  glitches_.write(format_, summary);
  summary.set_stale_percent(percent_of(stale_, pictures_));
}

/// Uncompressed RGB counts a macroblock as concealed if one sample of it is.
bool ViewerMeasures::has_own_data(const v1::PlayedPicture& played) const {
  return played.has_words() ? played.datagrams() > 0
                            : played.concealed_mbs() < MacroblockGrid(format_.size).count();
}

bool ViewerMeasures::is_senders_repeat(const v1::SentPicture& sent) {
  const bool has_moved =
      std::exchange(last_source_, sent.source_fingerprint()) != sent.source_fingerprint();
  if (!sent.has_psnr_y() || pictures_ == 0 || sent.fingerprint() != last_changed_.fingerprint()) {
    last_changed_ = sent;
    return false;
  }
  return sent.source_fingerprint() != last_changed_.source_fingerprint() &&
         (has_moved || sent.psnr_y() < last_changed_.psnr_y() - kSameQualityDb);
}

/// A receiver that hears nothing at first puts out all the pictures that it missed at once. The
/// screen was blank for their whole time, so this gives what that hurry has cut out of it.
Duration ViewerMeasures::blank_time_lost(Time at) {
  if (pictures_ == 0) first_ = at;
  if (stale_ == pictures_)
    blank_time_lost_ = std::max(first_ + format_.duration_of(pictures_) - at, Duration{});
  return blank_time_lost_;
}

/// A picture that is not fresh changes nothing, so it is judged when it was due. The receiver may
/// have put it out much later, after a long silence, or never.
Time ViewerMeasures::time_on_screen(const v1::PlayedPicture& played, bool is_fresh) const {
  const Time played_at{Duration{played.played_us()}};
  if (!latest_) return played_at;
  const Time due = *latest_ + format_.duration_of(pictures_) - format_.duration_of(pictures_ - 1);
  if (played.played_us() == 0) return due;
  return std::max(is_fresh ? played_at : std::min(played_at, due), *latest_);
}

}  // namespace rainfade
