// Puts stripes (common/wire/stripes.hpp) back together into the codec's datagrams. The bits of a
// stripe that is missing are decoded as erasures, and a block is decoded again if more of it comes.
#pragma once

#include <deque>
#include <optional>
#include <vector>

#include "common/wire/datagram.hpp"

namespace rainfade {

class Deinterleaver {
 public:
  /// A stripe is taken for lost once its block has been silent for `reordering_tolerance`.
  Deinterleaver(wire::Decision decision, Duration reordering_tolerance)
      : decision_(decision), reordering_tolerance_(reordering_tolerance) {}

  struct Restored {
    wire::Datagram datagram;
    bool has_waited;  ///< for a stripe that was lost or repaired
  };

  /// A stripe with bit errors is usually good enough, so only the deinterleaver can tell packet
  /// repair which stripes to ask for.
  struct Output {
    std::vector<Restored> restored;       ///< those that are new, or better than before
    std::vector<wire::Header> wanted;     ///< stripes with bit errors, of a block that failed
    std::vector<std::uint16_t> needless;  ///< the sequence numbers of a block that is now restored
    bool took_stripe = false;             ///< whether the stripe that was added was of any use
  };

  Output add(const wire::DatagramView& stripe, Time now);
  Output poll(Time now);
  std::optional<Time> next_wakeup() const;

 private:
  enum class Given : std::uint8_t { kNot, kDamaged, kIntact };

  struct Stripe {
    SoftBits bits;  // the sum over its copies; empty until one comes
    int copies = 0;
    bool is_intact = false;
  };

  struct Block {
    bool is_done() const { return stripes.empty(); }
    int missing() const;
    std::uint16_t sequence_of(int index) const {
      return header.sequence - header.stripe.index + index;
    }

    wire::Header header;  // of the first stripe to arrive
    std::size_t stripe_bytes;
    std::vector<Stripe> stripes;  // by index, until all is restored
    std::vector<Given> given;     // by datagram
    std::optional<Time> timeout = {};
    bool has_passed = false;  // its last stripe or a later block has come, so the rest are overdue
    bool has_repair = false;
    bool is_graded = false;  // the link gives soft bits
  };

  Block* block_for(const wire::DatagramView& stripe, Time now);
  void decode(Block& block, bool is_final, Output& output);
  void restore(Block& block, bool is_final, Output& output) const;
  void release(Block& block);

  wire::Decision decision_;
  Duration reordering_tolerance_;
  std::deque<Block> blocks_;  // oldest first
  std::size_t held_bytes_ = 0;
};

}  // namespace rainfade
