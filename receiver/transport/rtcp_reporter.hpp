// feedback.rtcp at the receiver: it sends what our NACK generator asks for as generic NACKs, asks
// for a keyframe by PLI, and writes the receiver reports (RFC 3550, section 6.4.2).
#pragma once

#include <map>
#include <optional>

#include "common/base/recent_least.hpp"
#include "common/wire/rtcp.hpp"
#include "receiver/transport/nack_generator.hpp"

namespace rainfade {

class RtcpReporter {
 public:
  /// The first is our own SSRC.
  RtcpReporter(std::uint32_t receiver, std::uint32_t stream)
      : receiver_(receiver), stream_(stream) {}

  /// The stream's numbers have jumped.
  void restart() { counted_.reset(); }

  /// `stamped` is the datagram's timestamp as a time that runs on. Returns whether it was asked
  /// for.
  bool note_arrival(std::uint16_t sequence, Time stamped, Time now);

  /// A datagram that is not video has taken a number of the stream.
  void note_other(std::uint16_t sequence);

  void note_sender_report(const wire::Rtcp::SenderReport& report, Time now);

  /// Whether a picture is damaged, and only a keyframe will end that.
  void set_damaged(bool is_damaged) { is_damaged_ = is_damaged; }

  bool has_asked_for(std::uint16_t sequence) const { return asked_.contains(sequence); }

  /// From a NACK to its answer. RTCP tells a receiver no RTT, so it is a guess until one has come.
  Duration rtt() const;

  /// The compound packet that is due, if any. `timing` need have no RTT.
  std::optional<Bytes> poll(RepairTiming timing);
  std::optional<Time> next_wakeup() const;

 private:
  /// All that goes by sequence numbers.
  struct Counted {
    explicit Counted(const wire::Header& first) : nacks(first), before_first(nacks.newest()) {}

    NackGenerator nacks;
    std::int64_t before_first;
    std::int64_t arrived = 0;
    std::int64_t expected_at_report = 0;
    std::int64_t arrived_at_report = 0;
  };

  wire::Rtcp::Reception reception(Time now);

  std::uint32_t receiver_;
  std::uint32_t stream_;
  std::optional<Counted> counted_;
  std::map<std::uint16_t, Time> asked_;  // when each was first asked for
  RecentLeast<Duration> rtts_{std::chrono::seconds(10)};
  std::optional<Duration> transit_;
  double jitter_ms_ = 0;
  std::optional<std::pair<std::uint32_t, Time>> sender_report_;
  bool is_damaged_ = false;
  Time heard_;
  Time next_report_;
  Time next_pli_;
};

}  // namespace rainfade
