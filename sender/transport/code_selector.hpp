// fec.rate=auto: chooses each picture's code from the bit errors that receivers report. This is the
// future work of Du, Maeder and Moody, "Intra Frame Relay in ECC Video".
//
// The code chosen is the one whose parity and failures together cost the least picture quality.
// A link is taken to have got worse as soon as one report shows it, and better only after a while.
#pragma once

#include <deque>
#include <span>

#include "common/wire/datagram.hpp"

namespace rainfade {
namespace v1 {
class FecSettings;
class LinkReport;
}  // namespace v1

/// The bit-level code that `fec` asks for. `chosen` is the code where fec.rate is auto, or where
/// fec.code is and the code is on.
wire::Protection protection_for(const v1::FecSettings& fec,
                                const fec::PuncturedCode* chosen = nullptr);

/// The BER on the path to one receiver, from its link reports.
class BitErrorEstimate {
 public:
  void receive(const v1::LinkReport& report, Time now);

  /// Whether a report has come lately enough to go by.
  bool is_fresh(Time now) const;

  /// A bad spell counts for `hold`.
  double error_rate(Duration hold, Time now) const;

  /// Whether bit errors take so many datagrams that the code costs less than packet repair. It
  /// takes fewer to keep the code on, if it `is_on`, than to switch it on.
  bool needs_code(bool is_on, Time now) const;

  /// Whether the receiver decodes from soft bits.
  bool is_soft() const { return soft_; }

 private:
  struct Sample {
    Time heard;
    double bits;
    double errors;
  };

  std::deque<Sample> samples_;  // newest first
  bool soft_ = false;
};

struct CodeNeed {
  double bits = 0;  ///< about how many the picture will take
  bool is_keyframe = false;
  bool repairable = false;  ///< whether feedback would end the damage from a failure
  double highest_rate = 1;
};

/// The code for the worst of `links`, or with no fresh report the strongest. A keyframe's is
/// stronger than another picture's would be, if there is a stronger.
const fec::PuncturedCode& select_code(std::span<const BitErrorEstimate* const> links,
                                      const CodeNeed& need, Time now);

}  // namespace rainfade
