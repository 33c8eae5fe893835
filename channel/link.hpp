// One direction of the channel: its impairments in order, and the datagrams that they hold.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "channel/recordings.hpp"
#include "channel/waiting_line.hpp"
#include "common/base/buffer_pool.hpp"
#include "proto/record.pb.h"

namespace rainfade {
namespace v1 {
class ChannelSettings;
}
class Impairment;
struct Transit;

/// Tells the channel's clients apart. All of them share the link.
using Flow = std::uint32_t;

struct Departure {
  Bytes bytes;
  Flow flow = 0;
};

class Link {
 public:
  /// `direction` sets its random streams apart from the other's. Soft bits are split to fit `mtu`.
  Link(std::uint64_t seed, const std::string& direction, const Recordings::Direction& recordings,
       std::size_t mtu);
  Link(Link&&) noexcept;
  ~Link();

  /// Datagrams that it already holds keep the fate that they were given.
  void configure(const v1::ChannelSettings& settings, Duration elapsed);

  /// `elapsed` is `now` on the link's clock. Returns whether the model lost the datagram.
  bool receive(ByteView datagram, Flow flow, Time now, Duration elapsed);

  std::vector<Departure> take_due(Time now);
  std::optional<Time> next_due() const { return waiting_.next_due(); }

  /// Takes back what take_due() gave, to use its memory again.
  void recycle(std::vector<Departure> departures);

  const v1::ChannelCounts& counts() const { return counts_; }

 private:
  void count_loss(const Transit& transit);
  bool hold(Transit& transit, Flow flow, Time due);

  std::vector<std::unique_ptr<Impairment>> impairments_;
  std::vector<Impairment*> active_;
  std::size_t spare_bytes_ = 0;
  std::size_t mtu_;
  std::uint32_t next_envelope_id_ = 0;
  WaitingLine<Departure> waiting_;
  BufferPool buffers_;
  v1::ChannelCounts counts_;
};

}  // namespace rainfade
