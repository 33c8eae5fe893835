// The receiver's half of packet repair, for one stream of any codec. Every datagram passes through
// it before the player sees it.
#pragma once

#include <span>
#include <vector>

#include "common/fec/sliding_code.hpp"
#include "receiver/transport/arrival_reporter.hpp"
#include "receiver/transport/demultiplexer.hpp"
#include "receiver/transport/nack_generator.hpp"

namespace rainfade {

class PacketRepair {
 public:
  /// What the sender does, as its status says. Until then only FEC that comes is used.
  void follow(const v1::SenderStatus& status);

  struct Received {
    bool is_retransmission = false;
    std::vector<wire::Datagram> rebuilt = {};  ///< by FEC, with the help of this datagram
  };

  Received receive(const OwnDatagram& datagram, Time now);

  /// Returns the datagrams that it rebuilds.
  std::vector<wire::Datagram> receive(fec::SlidingParity parity, Time now);

  /// The deinterleaver's word on which stripes to ask for, and which not.
  void revise(std::span<const wire::Header> wanted, std::span<const std::uint16_t> needless,
              Time now);

  /// A NACK or an arrival report, if one is due. It does not name its stream.
  std::optional<v1::Feedback> poll(const RepairTiming& timing);
  std::optional<Time> next_wakeup() const;

  /// As NackGenerator::rule().
  wire::RetransmissionTiming rule(Duration rtt, Duration tolerance) const;

 private:
  /// All that goes by sequence numbers, and starts again when they jump.
  struct Numbered {
    explicit Numbered(const wire::Header& first) : nacks(first), arrivals(nacks.newest()) {}

    NackGenerator nacks;
    ArrivalReporter arrivals;
    fec::SlidingDecoder fec_decoder;
  };

  bool expects_fec(const OwnDatagram& datagram) const;
  std::vector<wire::Datagram> read(const fec::SlidingDecoder::Rebuilt& rebuilt);

  std::optional<Numbered> numbered_;
  std::int64_t heard_ = 0;  // datagrams
  bool has_status_ = false;
  bool has_fec_ = false;
  bool sends_reports_ = false;
  bool sends_nacks_ = false;
};

}  // namespace rainfade
