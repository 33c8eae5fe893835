// The jitter buffer of another program's stream. It puts datagrams in order, and tells one picture
// from the next by their content and their timestamps. The marker bit only spares the wait for the
// next picture, and only once it has proved true (RFC 6184, section 5.1).
#pragma once

#include <map>
#include <optional>

#include "common/wire/coded_picture.hpp"
#include "receiver/foreign/stream_numbering.hpp"
#include "receiver/playout/playout_clock.hpp"

namespace rainfade {

class PictureAssembler {
 public:
  explicit PictureAssembler(wire::Standard standard) : standard_(standard) {}

  enum class Added : std::uint8_t { kNew, kAgain, kLate, kNoRoom };

  /// One with no payload only fills its place in the sequence.
  Added add(StreamNumbering::Numbered datagram, bool is_repaired, Time now);

  struct Assembled {
    wire::CodedPicture coded;
    bool is_whole = true;
    bool follows_gap = false;  ///< a picture may be missing before it
    int missing = 0;           ///< datagrams, of it or just before it
    int datagrams = 0;
    int repaired = 0;
    int wire_bytes = 0;
  };

  /// When the next picture should be taken: as soon as it is whole, or else once what it lacks can
  /// be waited for no longer. Nothing if no slice is held.
  std::optional<Time> ready_at(const PlayoutClock& clock) const;

  /// Only if ready_at() has a time.
  Assembled take();

 private:
  struct Packet {
    Bytes payload;
    Time stamped;
    Time arrived;
    int wire_bytes = 0;
    bool is_marked = false;
    bool is_repaired = false;
    bool is_restart = false;
    bool has_slice = false;  // or a part of one
    bool has_first_slice = false;
    bool precedes_slices = false;
  };

  using Packets = std::map<std::int64_t, Packet>;

  /// The datagrams of the next picture.
  struct Extent {
    Packets::const_iterator end;
    const Packet* first_slice = nullptr;
    const Packet* last_slice = nullptr;
    Time last_arrival = {};
    bool has_end = false;  // the next picture has begun, or a marker that can be trusted has come
    std::optional<Time> gap = {};  // when it was seen that a datagram is missing
    bool is_marked = false;        // at its end so far
    bool has_early_marker = false;
  };

  Extent next_extent() const;
  bool trusts_marker() const { return marker_has_held_ && !marker_has_lied_; }

  wire::Standard standard_;
  Packets packets_;
  std::optional<std::int64_t> next_;  // the number after the last that has been taken
  std::size_t memory_ = 0;
  bool was_marked_ = false;  // the last picture that was taken
  bool marker_has_held_ = false;
  bool marker_has_lied_ = false;
};

}  // namespace rainfade
