#include "sender/codecs/rtp_video/level_keeper.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "common/settings/schedule.hpp"

namespace rainfade {
namespace {

/// Hard footage takes this many bits at QP 30, and twice as many at each six less.
constexpr double kHardBitsPerPixel = 0.7;

/// The most that the settings let the video take. Zero at a fixed QP.
double highest_kbps(const Settings& settings) {
  const double budget = settings.link().budget_kbps();
  const double bitrate = settings.codec().bitrate_kbps();
  return budget > 0 && bitrate > 0 ? std::min(budget, bitrate) : std::max(budget, bitrate);
}

}  // namespace

int qp_like(int h263_quant) { return static_cast<int>(std::lrint(10 + 6 * std::log2(h263_quant))); }

LevelKeeper::LevelKeeper(wire::Standard standard, const Settings& settings,
                         const VideoFormat& format)
    : standard_(standard),
      format_(format),
      is_given_(settings.codec().has_level()),
      level_(&lowest_level(standard, format, 0)) {
  for (const Settings& state : timeline(settings)) {
    if (is_given_)
      level_ = &level_named(state.codec().level(), standard, format, highest_kbps(state));
    follow(state);
  }
}

bool LevelKeeper::follow(const Settings& settings) { return rise_to(expected_kbps(settings)); }

void LevelKeeper::note_picture(int bytes) {
  last_second_.push_back(bytes);
  const double pictures = std::ceil(format_.rate.value());
  if (static_cast<double>(last_second_.size()) > pictures) last_second_.pop_front();
  const double kbps = std::accumulate(last_second_.begin(), last_second_.end(), 0.0) / 125 *
                      format_.rate.value() / pictures;
  // A level's buffer holds a second of its bitrate or more, and lets a burst pass.
  constexpr double kWithBuffer = 1.5;
  is_exceeded_ |= is_given_ && kbps > kWithBuffer * level_->kbps;
  rise_to(kbps / kWithBuffer);
}

Bytes LevelKeeper::stating_level(ByteView unit) const {
  const wire::PayloadFormat& format = wire::payload_format_of(standard_);
  const std::optional<int> stated = format.level_of(unit);
  if (!stated) return {unit.begin(), unit.end()};
  // The encoder's own allows for the pictures that it keeps.
  return format.with_level(unit, is_given_ ? level_->tenths : std::max(*stated, level_->tenths));
}

double LevelKeeper::expected_kbps(const Settings& settings) const {
  if (const double kbps = highest_kbps(settings); kbps > 0) return kbps;
  return kHardBitsPerPixel * std::exp2((30 - qp_like(settings.codec().quant())) / 6.0) *
         static_cast<double>(format_.size.area()) * format_.rate.value() / 1000;
}

bool LevelKeeper::rise_to(double kbps) {
  const Level& needed = lowest_level(standard_, format_, kbps);
  if (is_given_ || needed.tenths <= level_->tenths) return false;
  level_ = &needed;
  return true;
}

}  // namespace rainfade
