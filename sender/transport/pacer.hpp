// The pacer: the one queue that datagrams leave by. It spaces them out, so that a large picture
// does not overflow a socket's buffer on its way.
#pragma once

#include <deque>
#include <optional>
#include <vector>

#include "common/base/buffer_pool.hpp"
#include "common/base/time.hpp"
#include "sender/transport/picture_target.hpp"

namespace rainfade {

class Pacer {
 public:
  /// Queues datagrams to leave at 100 Mbit/s, or faster if they could not all go `within`.
  void add(std::vector<Bytes> datagrams, Time now, Duration within);

  /// The same, in bursts a millisecond apart. They go ahead of any ready-made datagrams.
  void add(LazyDatagrams datagrams, Time now, Duration within);

  /// Queues a datagram to leave `gap` after the one before it.
  void add_after(Duration gap, Bytes datagram, Time now);

  /// Some or all of the datagrams that are due. next_due() says if there are more.
  std::vector<Bytes> take_due(Time now);
  std::optional<Time> next_due() const;

  /// Takes back datagrams that have left, to use their memory again.
  void recycle(std::vector<Bytes> datagrams);

 private:
  struct Waiting {
    Duration gap;  // since the datagram before
    Bytes datagram;
  };

  struct Train {
    Time next_due() const { return start + span * (sent / burst * burst) / datagrams.count; }

    LazyDatagrams datagrams;
    Time start;
    Duration span;
    int burst;  // datagrams that leave together
    int sent = 0;
  };

  std::vector<Bytes> take_from_trains(Time now);

  std::deque<Waiting> queue_;
  Time last_sent_;
  std::deque<Train> trains_;
  Time trains_end_;
  BufferPool buffers_;
};

}  // namespace rainfade
