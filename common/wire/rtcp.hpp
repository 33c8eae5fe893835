// Standard RTCP, for peers that are not ours: sender and receiver reports (RFC 3550), and generic
// NACK and PLI (RFC 4585). FIR (RFC 5104) is read as PLI.
#pragma once

#include <optional>
#include <vector>

#include "common/base/bytes.hpp"
#include "common/base/time.hpp"

namespace rainfade::wire {

inline constexpr int kSenderReportType = 200;

/// The unit of the times in a reception report, which are the middle 32 bits of NTP's.
using ShortNtp = std::chrono::duration<std::int64_t, std::ratio<1, 65'536>>;

/// What one compound packet says of one stream of video.
struct Rtcp {
  struct SenderReport {
    std::uint32_t short_ntp() const { return static_cast<std::uint32_t>(ntp >> 16); }

    std::uint64_t ntp = 0;
    std::uint32_t timestamp = 0;
    std::uint32_t packets = 0;
    std::uint32_t payload_bytes = 0;
  };

  struct Reception {
    int lost_of_256 = 0;        ///< since the report before
    int lost = 0;               ///< since the start; duplicates count against it
    std::uint32_t highest = 0;  ///< sequence number, with its wraps above it
    std::uint32_t jitter = 0;   ///< in ticks of the timestamps
    std::uint32_t last_sender_report = 0;
    std::uint32_t since_sender_report = 0;
  };

  std::uint32_t from = 0;  ///< an SSRC
  std::optional<SenderReport> sender = {};
  std::optional<Reception> reception = {};
  std::vector<std::uint16_t> nacks = {};  ///< sequence numbers
  bool wants_keyframe = false;
  bool is_leaving = false;
};

/// Whether a datagram is RTCP, on a port that it shares with RTP (RFC 5761, section 4).
inline bool is_rtcp(ByteView bytes) {
  return bytes.size() >= 8 && bytes[0] >> 6 == 2 && bytes[1] >= 192 && bytes[1] <= 223;
}

/// Passes over what is said of any stream but `stream`. Nothing if it is malformed.
std::optional<Rtcp> read_rtcp(ByteView bytes, std::uint32_t stream);

/// A compound packet: a report, a CNAME, and any feedback on `stream`.
Bytes write_rtcp(const Rtcp& rtcp, std::uint32_t stream);

}  // namespace rainfade::wire
