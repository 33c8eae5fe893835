// The pacer: the one queue that every datagram leaves by. It spaces them out, so that a large
// picture or a burst of repair does not overflow a buffer on its way.
#pragma once

#include <deque>
#include <optional>
#include <vector>

#include "common/base/buffer_pool.hpp"
#include "common/base/time.hpp"
#include "sender/transport/history.hpp"
#include "sender/transport/picture_target.hpp"

namespace rainfade {

struct Outgoing {
  Bytes datagram;
  bool is_next_in_sequence = true;  ///< false for FEC, a retransmission, or one with no number
  Origin origin = {};
};

/// A token bucket, told as the bottleneck that it suits: a datagram leaves once it would wait no
/// longer than `burst` in a queue that is served at `kbps`.
struct Pace {
  double kbps;
  Duration burst;
};

/// Datagrams leave at 100 Mbit/s, or faster if all that wait could not go `within` the time that
/// was last given. A Pace holds them back further.
class Pacer {
 public:
  void add(std::vector<Outgoing> datagrams, Time now, Duration within);

  /// These leave in bursts a millisecond apart, and ahead of any that were added ready-made.
  void add(LazyDatagrams datagrams, Time now, Duration within);

  /// For ready-made datagrams, from now on.
  void set_pace(std::optional<Pace> pace) { pace_ = pace; }

  /// Of the ready-made datagrams that wait.
  std::size_t unsent_bytes() const { return unsent_bytes_; }

  /// Queues a datagram ahead of all that are not urgent. It has no new sequence number.
  void add_urgent(Bytes datagram, Time now);

  /// Queues a datagram to leave `gap` after the one before it. The gap closes if others are added
  /// behind it, so that an answer to a receiver never waits for the markers of the stream's end.
  void add_after(Duration gap, Bytes datagram, Time now);

  /// Some or all of the datagrams that are due. next_due() says if there are more.
  std::vector<Outgoing> take_due(Time now);
  std::optional<Time> next_due() const;

  /// Takes back datagrams that have left, to use their memory again.
  void recycle(std::vector<Bytes> datagrams);

 private:
  struct Waiting {
    Outgoing outgoing;
    Time queued;
    Duration gap{};
  };

  struct Train {
    Time next_due() const { return start + span * (sent / burst * burst) / datagrams.count; }

    LazyDatagrams datagrams;
    Time start;
    Duration span;
    int burst;  // datagrams that leave together
    int sent = 0;
  };

  Time next_turn() const;
  void take_from_trains(Time now, std::vector<Outgoing>& due);

  std::deque<Waiting> urgent_;
  std::deque<Waiting> queue_;
  Duration longest_turn_ = Duration::max();  // of one datagram, for the queue to empty in time
  Time free_at_ = Time::min();               // when the latest datagram's turn ends
  Time last_sent_ = Time::min();             // of those that were not urgent
  std::optional<Pace> pace_;
  Time bucket_empty_at_;  // when the pace's queue would have served all that has left
  std::size_t unsent_bytes_ = 0;
  std::deque<Train> trains_;
  Time trains_end_;
  BufferPool buffers_;
};

}  // namespace rainfade
