// feedback.fallback_ms: notices when feedback stops, and meanwhile asks for the periodic keyframes
// that end damage which nobody can report.
#pragma once

#include <optional>

#include "common/base/time.hpp"

namespace rainfade {

class FeedbackWatch {
 public:
  void note_feedback(Time now) { heard_ = now; }
  void note_keyframe(Time now) { keyframe_ = now; }

  /// A receiver speaks at least ten times a second from its start, however long the RTT.
  bool is_silent(Time now) const { return !heard_ || now - *heard_ > kLongestSilence; }

  /// Damage may have begun just as the silence did, so the period counts from no earlier than that.
  bool is_keyframe_due(Duration period, Time now) const {
    return is_silent(now) && now - std::max(keyframe_, heard_.value_or(keyframe_)) >= period;
  }

 private:
  static constexpr std::chrono::milliseconds kLongestSilence{450};

  std::optional<Time> heard_;
  Time keyframe_;
};

}  // namespace rainfade
