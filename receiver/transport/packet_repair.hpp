// The receiver's half of packet repair, for one stream of any codec.
#pragma once

#include <utility>

#include "common/fec/sliding_code.hpp"
#include "receiver/transport/nack_generator.hpp"

namespace rainfade {

class PacketRepair {
 public:
  /// What the sender does, as its status says. Until then only parity that comes is used.
  void follow(const v1::SenderStatus& status);

  /// Whether it needs to see every datagram.
  bool is_active() const { return keeps_datagrams_ || reports_ || asks_; }
  bool asks_for_resends() const { return asks_; }
  bool keeps_datagrams() const { return keeps_datagrams_; }
  void keep_datagrams() { keeps_datagrams_ = true; }

  /// `sent` is the datagram as it was sent. It may be empty, if that is not known or none are kept.
  /// Returns whether it was asked for.
  bool receive(const wire::Header& header, bool intact, Bytes sent, Time now);
  void receive(fec::SlidingParity parity, Time now);

  /// The datagrams that parity has rebuilt since the last call.
  fec::SlidingDecoder::Rebuilt take_rebuilt() { return std::exchange(rebuilt_, {}); }

  /// Requests and reports, without their stream.
  std::optional<v1::Feedback> poll(const Timing& timing);
  std::optional<Time> next_wakeup() const;

 private:
  void keep(fec::SlidingDecoder::Rebuilt rebuilt);

  NackGenerator watch_;
  fec::SlidingDecoder decoder_;
  fec::SlidingDecoder::Rebuilt rebuilt_;
  bool keeps_datagrams_ = false;
  bool reports_ = false;
  bool asks_ = false;
  Time next_report_;
};

}  // namespace rainfade
