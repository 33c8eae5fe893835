// Relates the sender's clock to the receiver's, which need not agree, and so says when a picture
// should have arrived and when it is played.
#pragma once

#include <cstdint>
#include <optional>

#include "common/base/recent_least.hpp"
#include "common/settings/schema.hpp"

namespace rainfade {

class PlayoutClock {
 public:
  /// A datagram that is `reordering_tolerance` slower than the slowest recent one is taken for
  /// lost, until it comes. With no latency given, its picture plays a little after that.
  PlayoutClock(std::optional<Duration> latency, Duration reordering_tolerance)
      : latency_(latency), reordering_tolerance_(reordering_tolerance) {}

  static PlayoutClock under(const v1::ReceiverSettings& settings);

  Duration reordering_tolerance() const { return reordering_tolerance_; }

  /// With no latency given, pictures play later by `fixed` and so many round trips.
  void allow(Duration fixed, int round_trips) {
    allowance_ = fixed;
    round_trips_ = round_trips;
  }

  /// The sender's interleaver may hold any picture for this long, so none is overdue before that.
  void allow_for_interleaver(Duration hold) { hold_ = hold; }

  /// For a stream that cannot be played without asking. With no latency given, nothing plays until
  /// a probe has told the RTT, or the slowest back channel would have.
  void await_rtt(Time now);

  /// The RTT from a request on the back channel to the datagram that answers it, once a probe is
  /// back. Datagrams may take a slower or a faster path than the back channel does.
  std::optional<Duration> rtt() const;

  /// An RTP timestamp as a time on the sender's clock, without the wrap.
  Time unwrap(std::uint32_t timestamp);

  /// The same for one that is near those, which leaves the clock as it is.
  Time peek(std::uint32_t timestamp) const;

  /// A datagram that the sender stamped `stamped` arrived at `now`.
  void note_arrival(Time stamped, Time now);

  /// The same for an end marker, or a status sent after the first picture. These keep time
  /// until a datagram arrives, but only once the slowest link would have delivered one.
  void note_status(Time stamped, Time now);

  /// A probe sent at `sent` was answered at `stamped` on the sender's clock, and is back `now`.
  void note_probe(Time sent, Time stamped, Time now);

  /// Both take a time on the sender's clock, and give one on the receiver's.
  Time overdue_at(Time captured) const;
  Time playout_at(Time captured) const;

  /// As overdue_at(), by the fastest recent datagram.
  Time first_overdue_at(Time captured) const {
    return captured + fastest_transit() + hold_ + reordering_tolerance_;
  }

  /// How long ago a picture was captured, if a probe has related the clocks.
  std::optional<Duration> age(Time captured, Time now) const;

  /// Whether enough probes are back to trust the fastest.
  bool is_settled() const { return probes_ >= kProbesToSettle; }

  /// The link's delay one way, if it has been measured and the latency is no longer than it.
  std::optional<Duration> delay_beyond_latency() const;

 private:
  static constexpr int kProbesToSettle = 8;
  static constexpr Duration kMargin{30'000};

  struct Exchange {
    Duration rtt;
    Duration offset;  // from the sender's clock to ours

    bool operator<(const Exchange& other) const { return rtt < other.rtt; }
  };

  std::int64_t ticks_of(std::uint32_t timestamp) const;
  Duration fastest_transit() const { return transits_.get().value_or(status_transit_); }
  Duration slowest_transit() const { return -negated_transits_.get().value_or(-status_transit_); }

  std::optional<Duration> latency_;
  Duration reordering_tolerance_;
  Duration hold_{};
  Duration allowance_{};
  int round_trips_ = 0;
  std::optional<std::int64_t> last_ticks_;
  // A transit is an arrival on our clock less a capture on theirs, so it includes their offset.
  RecentLeast<Duration> transits_{std::chrono::seconds(2)};
  RecentLeast<Duration> negated_transits_{std::chrono::seconds(2)};
  RecentLeast<Duration> base_transits_{std::chrono::seconds(10)};  // with any queue drained
  RecentLeast<Exchange> exchanges_{std::chrono::seconds(10)};
  Duration status_transit_{};
  std::optional<Time> awaits_datagram_until_;  // set only while none has arrived
  std::optional<Time> awaits_probe_until_;
  int probes_ = 0;
};

}  // namespace rainfade
