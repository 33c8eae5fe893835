// One direction of the channel: a bottleneck that all of its lanes share, each lane's impairments,
// and the datagrams that are held for their delay. Times are on the link's own clock.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "channel/bottleneck/bottleneck.hpp"
#include "channel/impairment_chain.hpp"
#include "channel/traffic/cross_traffic.hpp"
#include "channel/traffic_meter.hpp"
#include "channel/waiting_line.hpp"
#include "common/base/buffer_pool.hpp"

namespace rainfade {

struct Departure {
  Bytes bytes;
  Label label;
};

class Link {
 public:
  /// Told of each datagram of the channel's clients, by its number from 0, once its fate is known.
  using FateSink = std::function<void(std::int64_t number, bool lost)>;

  /// `direction` sets its random streams apart from the other's. It has a lane for each of `flows`.
  /// Soft bits are split to fit `mtu`.
  Link(std::uint64_t seed, const std::string& direction, std::span<const FlowPlan> flows,
       std::size_t mtu);

  void carry(CrossTraffic traffic) { traffic_ = std::move(traffic); }

  /// How long that traffic's acknowledgements take: as `replay` has it, or else `delay_ms`.
  void set_reply_delay(double delay_ms, const Replay& replay) {
    reply_delay_ms_ = delay_ms;
    reply_replay_ = replay;
  }

  /// An empty `sink` ends the metering.
  void meter(TrafficMeter::Sink sink);
  void tell_fates(FateSink sink) { fates_ = std::move(sink); }

  /// The link must have been advanced to `now`, here and in receive(). Datagrams that have left the
  /// bottleneck keep the fate that they were given.
  void configure(const ChannelSettings& settings, const Replay& replay, Duration now);

  /// Lets all happen that is due by `now`.
  void advance(Duration now) {
    if (!bottleneck_.is_empty() || !traffic_.has_ended() || (meter_ && meter_->due() <= now))
      run_until(now);
  }

  void receive(ByteView datagram, Label label, Duration now);

  std::vector<Departure> take_due(Duration now);

  /// When one of the datagrams that it was given may next move on.
  std::optional<Duration> next_due() const;

  /// Whether any of those is still at the bottleneck.
  bool is_queueing() const { return given_in_bottleneck_ > 0; }

  /// Takes back what take_due() gave, to use its memory again.
  void recycle(std::vector<Departure> departures);

  const v1::ChannelCounts& counts(Lane lane = 0) const { return lanes_[lane].counts; }

 private:
  struct LaneState {
    ImpairmentChain impairments;
    std::optional<double> own_delay_ms;
    bool is_made_here;  // by CrossTraffic
    v1::ChannelCounts counts = {};
  };

  void run_until(Duration now);
  void send_cross_traffic(Duration now);

  /// `as_sent` is the caller's own copy of the bytes, if it has one to count bit errors against.
  void enter(Parcel& parcel, std::optional<ByteView> as_sent = {});
  void leave(Parcel& parcel, std::optional<ByteView> as_sent = {});

  void count_loss(const Parcel& parcel);
  void deliver(Parcel& parcel, std::int64_t bit_errors);
  bool hold(Parcel& parcel);
  void tell_fate(const Parcel& parcel);

  std::vector<LaneState> lanes_;
  Bottleneck bottleneck_;
  std::int64_t overhead_bytes_ = 0;
  std::int64_t given_in_bottleneck_ = 0;  // datagrams, apart from those made here
  CrossTraffic traffic_;
  double reply_delay_ms_ = 0;
  Replay reply_replay_;
  std::optional<TrafficMeter> meter_;
  FateSink fates_;
  std::size_t mtu_;
  std::uint32_t next_envelope_id_ = 0;
  WaitingLine<Departure> waiting_;
  BufferPool buffers_;
  Bytes unharmed_;  // a copy of the datagram that is meeting its impairments
};

}  // namespace rainfade
