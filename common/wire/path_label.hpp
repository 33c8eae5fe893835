// The label that ends each datagram of a stream that takes several paths. Each path numbers its own
// datagrams, so the receiver can tell a path's losses from the reordering between paths, whatever
// addresses they come from. docs/wire-format.md has the layout.
#pragma once

#include <cstdint>
#include <optional>
#include <span>

#include "common/fec/sealed_block.hpp"

namespace rainfade::wire {

inline constexpr std::size_t kPathLabelBytes = fec::sealed_size(3);

struct PathLabel {
  bool operator==(const PathLabel&) const = default;

  int path = 0;  ///< from 0 to 3
  std::uint16_t number = 0;
  bool is_repeat =
      false;  ///< the datagram was first sent earlier, so its age is not the path's delay
};

void add_path_label(const PathLabel& label, Bytes& datagram);

/// Nothing unless the datagram ends in a label that has no bit errors. This is quick.
std::optional<PathLabel> read_clean_path_label(ByteView datagram);

/// The same, correcting what it can. `soft` has the bits that `datagram` was decided from, if the
/// link gave any.
std::optional<PathLabel> read_path_label(ByteView datagram, std::span<const SoftBit> soft);

}  // namespace rainfade::wire
