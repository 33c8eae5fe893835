// The capacity of a path's bottleneck, from packet trains. A picture leaves a little faster than
// the bottleneck is thought to carry it, so its datagrams queue behind one another, and arrive
// spaced by the time that each took. Every picture is thus its own probe, as in Ray and others,
// "SQP: Congestion Control for Low-Latency Interactive Video Streaming".
#pragma once

#include <cstdint>
#include <deque>
#include <optional>

#include "sender/transport/crossing.hpp"

namespace rainfade {

class CapacityEstimate {
 public:
  /// How a datagram found the bottleneck, by other evidence than its train.
  enum class Queue : std::uint8_t {
    kUnknown,
    kBusy,     ///< the one before seems not to have left yet, unless the route has changed
    kLong,     ///< it had not, by a long way
    kFlooded,  ///< so much is being dropped that few trains survive
    kHurried,  ///< a shorter route has bunched its picture up
  };

  /// Takes the crossings in the order of sending.
  void add(const Crossing& crossing, Queue queue);

  /// Works out the estimate, after the crossings of a report. `jitter` is the range of the path's,
  /// and `is_congested` whether the report showed a standing queue or overflow.
  void update(Duration jitter, bool is_congested);

  /// Nothing until a train has been measured. On a path with no bottleneck it is about as fast as
  /// the pacer has sent.
  std::optional<double> kbps() const;

  /// How long the bottleneck takes for `bytes`; zero while that is not known.
  Duration time_for(double bytes) const { return from_milliseconds(bytes * ms_per_byte_); }

  /// What the latest datagram should have taken at the bottleneck, waiting included, if nothing but
  /// our own traffic was there.
  Duration own_delay() const { return from_milliseconds(own_delay_ms_); }

 private:
  /// The part of one picture that was measured.
  struct Train {
    Train operator+(const Train& other) const {
      return {bytes + other.bytes, ms + other.ms, sent_ms + other.sent_ms};
    }

    double bytes = 0;
    double ms = 0;       // between the arrivals
    double sent_ms = 0;  // between the departures
  };

  void measure(Train gap);
  double noise_ms() const;

  std::deque<Train> trains_;  // newest first
  bool is_train_open_ = false;
  double ms_per_byte_ = 0;
  double noise_ms_ = 0;
  double own_delay_ms_ = 0;
  double last_gap_per_byte_ = 0;

  std::optional<Time> last_sent_;
  std::optional<Time> last_arrived_;
  std::int64_t pictures_without_pair_ = 0;
  bool last_opened_picture_ = false;
  bool follows_arrival_ = false;  // nothing was lost or unreported since then
};

}  // namespace rainfade
