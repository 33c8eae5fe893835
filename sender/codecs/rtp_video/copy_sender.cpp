#include "sender/codecs/rtp_video/copy_sender.hpp"

#include <algorithm>
#include <cmath>

#include "common/wire/rtp.hpp"

namespace rainfade {
namespace {

/// A stream that has had no keyframe for this long is sent again without one. It may refresh itself
/// in a way that its headers do not tell.
constexpr std::chrono::seconds kLongestWaitForKeyframe{15};

/// A camera's clock that has moved further than this against ours has started again.
constexpr double kClockJumpMs = 2000;

}  // namespace

CodecSender::Output CopySender::pass_on(const wire::CodedPicture& picture,
                                        const PictureTarget& target) {
  // A recovery point can be started from, and yet is not exact for some pictures.
  const bool is_intra = picture.has(&wire::UnitKind::is_keyframe) || number_ == 0;
  header_.reference_distance =
      is_intra ? 0 : static_cast<int>(std::min<std::int64_t>(number_ - last_reference_, 255));
  header_.lead = picture.lead;
  header_.lead_ms = lead_ms_of(picture);

  Output output{{}, batch_of({})};
  if (is_to_drop(picture, target)) {
    output.record.set_skipped(true);
    output.record.set_reference_distance(1);
  } else {
    std::vector<Unit> units;
    units.reserve(picture.units.size());
    for (const Bytes& unit : picture.units) units.push_back({unit});
    output = packetize(units, picture.is_keyframe, target);
    output.record.set_reference_distance(is_intra ? 0 : 1);
    if (is_intra) output.record.set_intra_mbs(MacroblockGrid(description_.format.size).count());
    if (picture.has(&wire::UnitKind::is_reference)) last_reference_ = number_;
  }
  output.record.set_source_fingerprint(picture.fingerprint());
  header_.lead = header_.lead_ms = 0;
  return output;
}

int CopySender::lead_ms_of(const wire::CodedPicture& picture) {
  constexpr double kTicksInMillisecond = wire::kTicksInMillisecond;
  const double usual_ms = to_milliseconds(description_.format.duration_of(picture.lead));
  const std::uint32_t apart = wire::to_timestamp(picture.shown_at) - header_.timestamp;
  double lead_ms =
      static_cast<std::int32_t>(apart - clocks_apart_.value_or(0)) / kTicksInMillisecond;
  if (!clocks_apart_ || std::abs(lead_ms - usual_ms) > kClockJumpMs) {
    clocks_apart_ =
        apart - static_cast<std::uint32_t>(std::llround(usual_ms * kTicksInMillisecond));
    lead_ms = usual_ms;
  }
  return static_cast<int>(std::clamp(std::lround(lead_ms), -32'000L, 32'000L));
}

bool CopySender::is_to_drop(const wire::CodedPicture& picture, const PictureTarget& target) {
  const bool is_reference = picture.has(&wire::UnitKind::is_reference);
  if (broken_since_ && !picture.is_keyframe &&
      description_.format.duration_of(number_ - *broken_since_) < kLongestWaitForKeyframe)
    return true;
  if (target.is_skipped || (target.is_tight && !is_reference)) {
    if (is_reference && (picture.is_keyframe || !broken_since_)) broken_since_ = number_;
    return true;
  }
  // A recovery point is predicted from the dropped picture, and must not pass for exact.
  if (broken_since_ && header_.reference_distance > 0) header_.reference_distance = 1;
  broken_since_.reset();
  return false;
}

}  // namespace rainfade
