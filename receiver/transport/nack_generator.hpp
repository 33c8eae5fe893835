// Follows a stream's sequence numbers: which datagrams are missing, which of those are worth asking
// for, and what to tell the sender of the path.
#pragma once

#include <functional>
#include <map>
#include <optional>

#include "common/wire/datagram.hpp"
#include "proto/feedback.pb.h"

namespace rainfade {

/// Past a round trip, before a request is made again.
inline constexpr Duration kAnswerMargin{5000};

struct RepairTiming {
  Time now;
  std::optional<Duration> rtt;
  Duration reordering_tolerance;  ///< a datagram that is out of order by less than this is not lost
  std::function<Time(std::uint32_t timestamp)> play_time;
};

class NackGenerator {
 public:
  /// Whether `header` is so far from what has come, as after an outage, that it must start again.
  bool is_lost_by(const wire::Header& header) const;

  /// A sequence number without its wrap. At least one datagram must have been noted.
  std::int64_t number_of(std::uint16_t sequence) const {
    return newest_ + static_cast<std::int16_t>(sequence - newest_);
  }
  bool has_begun() const { return last_.has_value(); }

  /// `usable` is false for one that is corrupt. Returns whether it had been asked for.
  bool note_arrival(const wire::Header& header, bool usable, Time now);

  /// Parity has shown that the datagrams up to `number` were sent.
  void note_sent(std::int64_t number, Time now);
  void note_rebuilt(std::int64_t number);

  /// Only what can still come in time.
  std::optional<v1::ResendRequest> request(const RepairTiming& timing);
  std::optional<Time> next_request() const { return next_request_; }

  v1::PathReport report(const RepairTiming& timing);

 private:
  struct Gap {
    Time noticed;
    std::uint32_t timestamp;  // of its picture, or of a later one
    bool is_filled = false;   // by repair, so it still counts as lost
    std::optional<Time> asked = {};
  };

  void open_gaps(std::int64_t end, std::uint32_t timestamp, Time now);

  std::int64_t newest_ = 0;  // that is known to have been sent
  std::int64_t newest_arrived_ = 0;
  std::optional<wire::Header> last_;  // of that one
  Time arrived_;
  std::optional<Gap> tail_;                  // while the newest picture lacks its end
  std::optional<std::uint32_t> tail_asked_;  // the timestamp of the last picture whose tail was
  std::map<std::int64_t, Gap> gaps_;
  std::int64_t reported_ = 0;  // up to this number
  std::optional<Time> next_request_;
  std::optional<std::pair<std::uint32_t, Time>> picture_end_;  // not yet in `deadline_ms_`
  std::optional<double> deadline_ms_;
};

}  // namespace rainfade
