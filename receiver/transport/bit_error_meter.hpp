// Measures the link's bit error rate for a sender that asks, by coding each corrected datagram
// again and counting where that differs from what arrived.
#pragma once

#include <optional>
#include <utility>

#include "common/wire/datagram.hpp"
#include "proto/feedback.pb.h"

namespace rainfade {

class BitErrorMeter {
 public:
  /// `soft` is whether the payload was decoded from soft bits.
  void add(wire::ErrorCount count, bool soft) {
    v1::LinkReport& report = pending_ ? *pending_ : pending_.emplace();
    report.set_bits(report.bits() + count.bits);
    report.set_bit_errors(report.bit_errors() + count.errors);
    report.set_soft(soft);
  }

  /// A datagram with no code tells only whether it has an error, which is then taken for one. These
  /// are reported only while errors are seen, so that a clean link costs no reports.
  void add_uncoded(std::size_t bytes, bool is_corrupt, Time now) {
    if (is_corrupt) reports_uncoded_until_ = now + kErrorMemory;
    if (now < reports_uncoded_until_) add({8 * bytes, is_corrupt ? 1U : 0U}, false);
  }

  /// When take() next has a report.
  std::optional<Time> next_due() const { return pending_ ? std::optional(next_) : std::nullopt; }

  std::optional<v1::LinkReport> take(Time now) {
    if (!pending_ || now < next_) return std::nullopt;
    next_ = now + kShortestGap;
    return std::exchange(pending_, std::nullopt);
  }

 private:
  static constexpr std::chrono::milliseconds kShortestGap{10};
  static constexpr std::chrono::seconds kErrorMemory{10};

  std::optional<v1::LinkReport> pending_;
  Time next_;
  Time reports_uncoded_until_ = Time::min();
};

}  // namespace rainfade
