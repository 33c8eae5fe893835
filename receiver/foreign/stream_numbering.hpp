// Gives another program's datagrams numbers and times that run on, though its own wrap, and jump
// when a camera starts again under the same SSRC.
#pragma once

#include <optional>
#include <vector>

#include "receiver/transport/demultiplexer.hpp"

namespace rainfade {

class StreamNumbering {
 public:
  struct Numbered {
    ForeignDatagram datagram;
    std::int64_t number;
    Time stamped;
    bool is_restart = false;  ///< the first after a jump
  };

  /// One that does not fit the stream is held, and starts it again if the next one follows it (RFC
  /// 3550, appendix A.1).
  std::vector<Numbered> add(ForeignDatagram datagram, Time now);

  /// For one that is near the newest.
  std::int64_t number_of(std::uint16_t sequence) const {
    return newest_ + static_cast<std::int16_t>(sequence - sequence_);
  }

  std::int64_t newest() const { return newest_; }

  /// Whether a timestamp could be of the stream as it runs now.
  bool is_timely(std::uint32_t timestamp, Time now) const;

 private:
  wire::Ticks step_to(std::uint32_t timestamp) const {
    return wire::Ticks{static_cast<std::int32_t>(timestamp - timestamp_)};
  }

  Numbered advance(ForeignDatagram datagram, std::int64_t number, Time now);

  std::optional<Time> heard_;  // when the newest came
  std::int64_t newest_ = 0;
  std::uint16_t sequence_ = 0;   // its own
  std::uint32_t timestamp_ = 0;  // the latest so far, which with B pictures is not the newest's
  wire::Ticks ticks_{};          // that time, as it runs on
  std::optional<ForeignDatagram> stray_;
};

}  // namespace rainfade
