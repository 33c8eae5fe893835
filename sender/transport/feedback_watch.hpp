// When the transport needs a keyframe: on a receiver's request, and under feedback.fallback_ms
// periodically while feedback has stopped, to end damage which nobody can report.
#pragma once

#include <optional>

#include "common/base/time.hpp"

namespace rainfade {

class FeedbackWatch {
 public:
  void note_feedback(Time now) { heard_ = now; }
  void note_request() { is_requested_ = true; }

  void note_keyframe(Time now) {
    keyframe_ = now;
    is_requested_ = false;
  }

  /// Whether a receiver has asked for a keyframe, and the last is not too recent.
  bool is_request_due(Time now) const {
    return is_requested_ && now - keyframe_ >= kLeastBetweenRequests;
  }

  /// A receiver speaks at least ten times a second from its start, however long the RTT.
  bool is_silent(Time now) const { return !heard_ || now - *heard_ > kLongestSilence; }

  /// Damage may have begun just as the silence did, so the period counts from no earlier than that.
  bool is_keyframe_due(Duration period, Time now) const {
    return is_silent(now) && now - std::max(keyframe_, heard_.value_or(keyframe_)) >= period;
  }

 private:
  static constexpr std::chrono::milliseconds kLongestSilence{450};
  static constexpr std::chrono::milliseconds kLeastBetweenRequests{300};

  bool is_requested_ = false;
  std::optional<Time> heard_;
  Time keyframe_;
};

}  // namespace rainfade
