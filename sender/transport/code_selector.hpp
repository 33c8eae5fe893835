// fec.rate=auto: chooses each picture's code from the bit errors that receivers report. This is the
// future work of Du, Maeder and Moody, "Intra Frame Relay in ECC Video".
//
// The code chosen is the one whose parity and failures together cost the least picture quality.
// A link is taken to have got worse as soon as one report shows it, and better only after a while.
#pragma once

#include <cstdint>
#include <deque>
#include <map>

#include "common/wire/datagram.hpp"

namespace rainfade {
namespace v1 {
class FecSettings;
class LinkReport;
}  // namespace v1

/// The bit-level code that `fec` asks for. `chosen` is the code where fec.rate is auto.
wire::Protection protection_for(const v1::FecSettings& fec,
                                const fec::PuncturedCode* chosen = nullptr);

class CodeSelector {
 public:
  struct Need {
    double bits = 0;  ///< about how many the picture will take
    bool intra = false;
    bool repairable = false;  ///< whether feedback would end the damage from a failure
  };

  void receive(std::uint32_t receiver, const v1::LinkReport& report, Time now);

  /// For the receiver with the worst link. With no recent report it is the strongest code. An I
  /// picture's is stronger than a P picture's would be, if there is a stronger.
  const fec::PuncturedCode& select(const Need& need, Time now);

 private:
  struct Sample {
    Time heard;
    double bits;
    double errors;
  };

  struct Link {
    double error_rate(Duration hold, Time now) const;

    std::deque<Sample> samples;  ///< newest first
    bool soft = false;
  };

  std::map<std::uint32_t, Link> links_;
};

}  // namespace rainfade
