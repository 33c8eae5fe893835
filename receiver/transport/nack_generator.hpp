// The NACK generator. It follows a stream's sequence numbers, and asks for each missing datagram
// for as long as a retransmission is still of use.
#pragma once

#include <map>
#include <optional>

#include "common/wire/datagram.hpp"
#include "common/wire/retransmission_timing.hpp"
#include "proto/feedback.pb.h"
#include "receiver/transport/picture_cadence.hpp"
#include "receiver/transport/reordering_window.hpp"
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

  /// The rule for NACKs, with the reordering and the queueing that have been seen. The wait for a
  /// gap stays within the user's `tolerance`.
  wire::RetransmissionTiming rule(Duration rtt, Duration tolerance) const {
    return {rtt, reordering_.within(tolerance), queueing_ * 3 / 2};
  }

  /// The NACK that is due, if any.
  std::optional<v1::ResendRequest> request(const RepairTiming& timing);
  std::optional<Time> next_request() const { return next_request_; }

 private:
  struct Gap {
    Time noticed;
    std::uint32_t timestamp;  // of its picture, or of a later one
    bool is_filled = false;   // by repair; it is kept so that a further copy is known for one
    std::optional<Time> asked = {};
    std::optional<Time> first_asked = {};
    bool is_echo_due = false;  // the latest NACK for it is to be sent once more
  };

  struct TailRequest {
    std::uint32_t timestamp;
    Time at;
  };

  Time note_opening(const wire::Header& header, Time now);
  void ask_for_overdue_picture(const RepairTiming& timing, v1::ResendRequest& request);
  void open_gaps(std::int64_t end, std::uint32_t timestamp, Time now);

  std::int64_t newest_;
  std::int64_t newest_arrived_;  // on its first crossing
  std::uint32_t timestamp_;      // of that one
  Time arrived_;
  std::optional<Gap> tail_;                // while the newest picture lacks its end
  std::optional<TailRequest> tail_asked_;  // the first for the latest picture that had one
  std::map<std::int64_t, Gap> gaps_;
  std::optional<Time> next_request_;
  ReorderingWindow reordering_;
  PictureCadence cadence_;
  Duration rtt_{};            // as of the latest request
  Duration queueing_{};       // that answers take beyond it: a running mean
  Duration longest_pause_{};  // lately, between two datagrams of one picture
};

}  // namespace rainfade
