// The NACK generator. It follows a stream's sequence numbers, and asks for each missing datagram
// for as long as a retransmission can still arrive in time.
#pragma once

#include <map>
#include <optional>

#include "common/wire/datagram.hpp"
#include "proto/feedback.pb.h"
#include "receiver/transport/repair_timing.hpp"

namespace rainfade {

class NackGenerator {
 public:
  /// `first` is the first datagram to arrive, which must then be noted like any other.
  explicit NackGenerator(const wire::Header& first);

  /// Whether `header` is so far from what has come, as after an outage, that it must start again.
  bool is_lost_by(const wire::Header& header) const;

  /// A sequence number without its wrap.
  std::int64_t number_of(std::uint16_t sequence) const {
    return newest_ + static_cast<std::int16_t>(sequence - newest_);
  }

  /// The highest number that is known to have been sent.
  std::int64_t newest() const { return newest_; }

  /// `usable` is false for one that is corrupt. Returns whether it had been asked for.
  bool note_arrival(const wire::Header& header, bool usable, Time now);

  /// FEC, or a block of stripes, has shown that the datagrams up to `number` were sent.
  void note_sent(std::int64_t number, Time now);

  /// A missing datagram has been rebuilt, or is no longer needed.
  void note_rebuilt(std::int64_t number);

  /// A datagram that arrived, and seemed usable, is needed again.
  void note_wanted(const wire::Header& header, Time now);

  /// The NACK that is due, if any.
  std::optional<v1::ResendRequest> request(const RepairTiming& timing);
  std::optional<Time> next_request() const { return next_request_; }

 private:
  struct Gap {
    Time noticed;
    std::uint32_t timestamp;  // of its picture, or of a later one
    bool is_filled = false;   // by repair; it is kept so that a further copy is known for one
    std::optional<Time> asked = {};
  };

  void open_gaps(std::int64_t end, std::uint32_t timestamp, Time now);

  std::int64_t newest_;
  std::int64_t newest_arrived_;  // on its first crossing
  std::uint32_t timestamp_;      // of that one
  Time arrived_;
  std::optional<Gap> tail_;                  // while the newest picture lacks its end
  std::optional<std::uint32_t> tail_asked_;  // the timestamp of the last picture whose tail was
  std::map<std::int64_t, Gap> gaps_;
  std::optional<Time> next_request_;
};

}  // namespace rainfade
