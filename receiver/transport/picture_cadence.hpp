// When the next picture is overdue. A fade that takes a whole picture leaves no gap to see until
// the picture after it comes, so on a path that has such fades the NACK is sent on the silence
// alone.
#pragma once

#include <algorithm>
#include <optional>

#include "common/wire/datagram.hpp"

namespace rainfade {

class PictureCadence {
 public:
  void set_picture_time(Duration time) { picture_time_ = time; }

  /// Nothing if it has been asked for, if the latest silence was only a delay, or if pictures come
  /// so unevenly that the next one would show the gap as soon.
  std::optional<Time> overdue_at() const {
    const Duration wait = kLeastWait + 2 * lateness_;
    if (!opened_ || asked_ || !loses_pictures_ || 3 * wait > 2 * picture_time_) return std::nullopt;
    return *opened_ + picture_time_ + wait;
  }

  void note_asked(Time now) { asked_ = now; }

  /// When the overdue picture was asked for, if it has been.
  std::optional<Time> asked() const { return asked_; }

  /// The first datagram of a new picture has come. `follows` is false if any is missing before it.
  /// Returns whether it is the answer to the NACK.
  bool note_opening(std::uint32_t timestamp, bool follows, Duration rtt, Time now) {
    const auto step = std::chrono::round<Duration>(
        wire::Ticks{static_cast<std::int32_t>(timestamp - timestamp_)});
    const bool is_next = 2 * step < 3 * picture_time_;
    const bool is_answer = asked_ && is_next && 4 * (now - *asked_) >= 3 * rtt;
    if (picture_time_ == Duration{}) opened_.reset();
    if (opened_ && !follows && !is_next) loses_pictures_ = true;
    if (opened_ && follows && is_next && !is_answer) {
      lateness_ = std::max(lateness_ * 63 / 64, now - *opened_ - picture_time_);
      loses_pictures_ &= !asked_;
    }
    opened_ = is_answer ? *opened_ + step : now;
    timestamp_ = timestamp;
    asked_.reset();
    return is_answer;
  }

 private:
  static constexpr Duration kLeastWait{2000};

  Duration picture_time_{};
  std::optional<Time> opened_;  // when the newest picture began to arrive
  std::uint32_t timestamp_ = 0;
  Duration lateness_{};  // the most lately by which a picture began later than its turn
  bool loses_pictures_ = false;
  std::optional<Time> asked_;
};

}  // namespace rainfade
