// What the transport tells a codec before each picture, and what it takes back.
#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <variant>
#include <vector>

#include "common/wire/datagram.hpp"

namespace rainfade {

/// What the budget allows one picture, in bytes on the wire, once repair has had its part.
struct ByteTarget {
  double aim = 0;          ///< fills the target bitrate, and keeps a reserve
  double opening_aim = 0;  ///< the same for a first picture, which may borrow
  double mean = 0;         ///< what the target bitrate pays for each picture
  double limit = 0;        ///< negative after a picture that could not fit
  bool can_save = false;   ///< skipping this picture would leave more for the next

  /// Under congestion control, `aim` may change at every picture, and is to be met at once.
  bool follows_link = false;
};

struct PictureTarget {
  std::optional<ByteTarget> bytes;  ///< nothing without a budget
  std::size_t largest_datagram = 0;
  std::size_t best_datagram = 0;  ///< the size at which packet FEC costs least; never larger
  bool expects_damage = true;     ///< otherwise bits that only confine damage are wasted

  bool is_skipped = false;  ///< the link has no room, so as little as can be is sent
  bool is_tight = false;    ///< it soon will have none, for a codec that cannot shrink its pictures
  bool needs_keyframe = false;  ///< to end damage that no report of ours tells of
  bool wants_train = false;     ///< two datagrams or more, whose spacing measures the capacity

  /// The bit-level code. A keyframe's may be stronger.
  wire::Protection protection;
  wire::Protection keyframe_protection;
};

/// Datagrams of about one size, which are made only as they fall due so that they are still in the
/// cache when the kernel takes them.
struct LazyDatagrams {
  int count = 0;
  std::size_t payload_bytes = 0;  ///< of each

  /// Writes the next one into an empty buffer.
  std::function<Bytes(Bytes buffer)> make_next;
};

/// The datagrams of one picture, or of one answer to the decoder.
struct DatagramBatch {
  std::variant<std::vector<Bytes>, LazyDatagrams> datagrams;
  Duration within{};  ///< the longest that the pacer may spread them over
};

}  // namespace rainfade
