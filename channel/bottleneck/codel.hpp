// Controlled Delay (RFC 8289, section 5). Once every datagram for a whole interval has waited
// longer than the target, it drops one, and then more at gaps of interval / sqrt(drops) until the
// wait is back under the target.
#pragma once

#include <cmath>
#include <cstdint>
#include <optional>
#include <utility>

#include "common/base/time.hpp"

namespace rainfade {

class Codel {
 public:
  enum class Verdict : std::uint8_t { kSend, kMark, kDrop };

  /// The datagram at the head of the queue, at the moment when the link could take it.
  struct Head {
    FineDuration now;
    FineDuration waited;
    bool is_last;  ///< no more than one full datagram waits behind it
    bool can_be_marked;
  };

  void configure(Duration target, Duration interval) {
    target_ = target;
    interval_ = interval;
  }

  /// After a drop, call it again for the next datagram.
  Verdict judge(const Head& head) {
    const bool is_bad = has_stood(head);
    const Step before = std::exchange(step_, Step::kNone);
    if (before == Step::kFirstDrop) return Verdict::kSend;
    if (!is_bad) {
      dropping_ = false;
      return Verdict::kSend;
    }
    if (!dropping_) {
      begin_dropping(head.now);
      return signal(head, Step::kFirstDrop);
    }
    if (before == Step::kLaterDrop) next_drop_ += gap();
    if (head.now < next_drop_) return Verdict::kSend;
    ++count_;
    if (head.can_be_marked) next_drop_ += gap();
    return signal(head, Step::kLaterDrop);
  }

 private:
  /// What was done to the datagram before. The RFC's dequeue() handles several in one call.
  enum class Step : std::uint8_t { kNone, kFirstDrop, kLaterDrop };

  /// Whether the wait has been over the target for an interval.
  bool has_stood(const Head& head) {
    if (head.waited < target_ || head.is_last) {
      stood_at_.reset();
      return false;
    }
    stood_at_ = stood_at_.value_or(head.now + interval_);
    return head.now >= *stood_at_;
  }

  /// A queue that comes back soon starts from the rate of drops that emptied it last time.
  void begin_dropping(FineDuration now) {
    const std::int64_t last_time = count_ - count_at_start_;
    count_at_start_ = count_ = last_time > 1 && now - next_drop_ < 16 * interval_ ? last_time : 1;
    next_drop_ = now + gap();
    dropping_ = true;
  }

  Verdict signal(const Head& head, Step step) {
    if (head.can_be_marked) return Verdict::kMark;
    step_ = step;
    return Verdict::kDrop;
  }

  FineDuration gap() const { return interval_ / std::sqrt(static_cast<double>(count_)); }

  FineDuration target_{};
  FineDuration interval_{};
  std::optional<FineDuration> stood_at_;
  FineDuration next_drop_{};
  std::int64_t count_ = 0;
  std::int64_t count_at_start_ = 0;
  bool dropping_ = false;
  Step step_ = Step::kNone;
};

}  // namespace rainfade
