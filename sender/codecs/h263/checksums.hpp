// Block-frame checksums: section VI of Wells, Natarajan and Chatterjee, "Error Resilient Video
// Encoding Using Block-Frame Checksums".
#pragma once

#include <cstdint>
#include <vector>

namespace rainfade::h263 {

/// A sum modulo 2^16. A shorter checksum is its low bits.
using Checksum = std::uint16_t;

/// The paper's equation 2.
template <typename Values>
Checksum checksum_of(const Values& values) {
  Checksum sum = 0;
  for (const auto value : values) sum = static_cast<Checksum>(sum + value);
  return sum;
}

constexpr Checksum shortened(int sum, int bits) {
  return static_cast<Checksum>(sum & ((1 << bits) - 1));
}

/// The two responses of the paper's section VI-C.
enum class OnAlarm : bool { kAvoid, kReprocess };

/// What an encoder keeps beside a stored macroblock.
struct StoredCheck {
  Checksum checksum = 0;
  bool barred = false;  ///< from prediction, by an alarm
  bool struck = false;  ///< by a flip on the feedback path; for the record alone
};

/// By macroblock. Empty if the encoder has neither checksums nor soft errors.
using StoredChecks = std::vector<StoredCheck>;

}  // namespace rainfade::h263
