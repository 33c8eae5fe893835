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
    bool was_repaired;  ///< its block lacked a stripe, or had one from packet repair
  };

  /// Both return the datagrams that are new, or better than before.
  std::vector<Restored> add(const wire::DatagramView& stripe, Time now);
  std::vector<Restored> poll(Time now);

  std::optional<Time> next_wakeup() const;

 private:
  enum class Given : std::uint8_t { kNot, kDamaged, kIntact };

  struct Block {
    bool is_done() const { return stripes.empty(); }

    wire::Header header;  // of the first stripe to arrive
    std::size_t stripe_bytes;
    std::vector<std::optional<wire::Datagram>> stripes;  // by index, until all is restored
    std::vector<Given> given;                            // by datagram
    std::optional<Time> timeout = {};
    bool has_passed = false;  // its last stripe or a later block has come, so the rest are overdue
    bool has_repair = false;
  };

  Block* block_for(const wire::DatagramView& stripe, Time now);
  void decode(Block& block, bool gives_damaged, std::vector<Restored>& restored);
  void release(Block& block);

  wire::Decision decision_;
  Duration reordering_tolerance_;
  std::deque<Block> blocks_;  // oldest first
  std::size_t held_bytes_ = 0;
};

}  // namespace rainfade
