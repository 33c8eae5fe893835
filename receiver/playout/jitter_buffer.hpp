// The jitter buffer: it holds the fragments of each picture, in whatever order they came, until the
// picture has been played.
#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <optional>

#include "common/wire/datagram.hpp"
#include "receiver/playout/picture_progress.hpp"

namespace rainfade {

/// What has arrived of one picture.
struct PictureParts {
  struct Fragment {
    Bytes bytes;
    bool intact = false;
    bool joins_previous = false;
    bool joins_next = false;
  };

  bool complete() const { return fragment_count == std::ssize(fragments); }
  int corrupt_count() const;

  wire::Header header;  ///< of the first fragment to arrive
  std::map<int, Fragment> fragments;
  std::optional<int> fragment_count;  ///< known once the last has arrived
  Time captured;                      ///< on the sender's clock
  Time last_arrival;
};

inline std::optional<PictureProgress> progress_of(const PictureParts* parts) {
  if (parts == nullptr) return std::nullopt;
  return PictureProgress{parts->captured, parts->last_arrival, parts->complete()};
}

class JitterBuffer {
 public:
  /// False if the datagram adds nothing: a duplicate, or one past the limit on memory.
  bool add(wire::Datagram datagram, Time captured, Time now);

  bool add(const wire::DatagramView& datagram, Time captured, Time now) {
    const Bytes payload(datagram.payload.begin(), datagram.payload.end());
    return add(wire::Datagram{datagram.header, std::nullopt, payload, datagram.intact}, captured,
               now);
  }

  /// Null if nothing of the picture has arrived.
  const PictureParts* find(std::int64_t picture) const;

  void forget_before(std::int64_t picture);

 private:
  std::map<std::int64_t, PictureParts> pictures_;
  std::size_t held_bytes_ = 0;
};

}  // namespace rainfade
