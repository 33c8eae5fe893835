// Packet FEC: sums of the latest datagrams (common/fec/sliding_code.hpp), which follow each
// picture.
#pragma once

#include <cstdint>
#include <deque>
#include <vector>

#include "common/base/bytes.hpp"

namespace rainfade {

class FecEncoder {
 public:
  FecEncoder(std::uint32_t stream, std::size_t mtu) : stream_(stream), mtu_(mtu) {}

  /// From now on, makes `share` FEC datagrams for each of video, each over the last `span`
  /// pictures.
  void configure(double share, int span) {
    share_ = share;
    span_ = span;
  }

  /// Takes the stream's datagrams in turn. Returns whether this one closes a group, which is a
  /// picture, or as much of a long one as a sum can cover. No sum reaches back past a jump in the
  /// sequence numbers, or past a datagram that leaves no room in the MTU for FEC's header.
  bool add(const Bytes& datagram);

  /// The FEC datagrams that follow a group. There are none while the share has not earned one and
  /// the span lets the group wait.
  std::vector<Bytes> close_group();

 private:
  std::uint32_t stream_;
  std::size_t mtu_;
  double share_ = 0;
  int span_ = 1;
  std::deque<Bytes> window_;         // the latest datagrams
  std::int64_t end_ = 0;             // the sequence number after them, without its wrap
  std::deque<std::int64_t> starts_;  // of the latest groups
  bool is_open_ = false;             // whether the last of those groups goes on
  int uncovered_groups_ = 0;
  double credit_ = 0;  // FEC datagrams that have been earned and not sent
  int row_ = 0;        // of the Cauchy matrix
};

}  // namespace rainfade
