// The RTP payloads of one picture, in whatever order they came.
#pragma once

#include <map>
#include <vector>

#include "common/wire/datagram.hpp"
#include "common/wire/payload_format.hpp"
#include "receiver/playout/picture_progress.hpp"

namespace rainfade {

class PicturePackets {
 public:
  /// The most memory that one stream's payloads may take, and what each takes beside its bytes.
  static constexpr std::size_t kRoom = 128 << 20;
  static constexpr std::size_t kBytesBesidePayload = 128;

  /// `first` is the header of the first payload to arrive, which must then be added.
  PicturePackets(const wire::PayloadFormat& format, const wire::Header& first, Time captured,
                 Time now);

  bool has(std::uint16_t sequence) const { return packets_.contains(place_of(sequence)); }

  /// For an intact payload that it does not have.
  void add(const wire::DatagramView& datagram, Time now);

  struct Units {
    std::vector<Bytes> whole;  ///< the NAL units that lack nothing
    std::vector<bool> lacks;   ///< by macroblock: whether no whole slice has it
  };

  Units units(int macroblocks) const;

  const PictureProgress& progress() const { return progress_; }
  Time first_arrival() const { return first_arrival_; }
  int reference_distance() const { return reference_distance_; }
  int count() const { return static_cast<int>(packets_.size()); }
  std::size_t memory() const { return memory_; }
  std::uint16_t first_sequence() const { return first_heard_ + packets_.begin()->first; }
  std::uint16_t last_sequence() const { return first_heard_ + packets_.rbegin()->first; }

 private:
  struct Packet {
    Bytes payload;
    bool is_last;
    int slice_end;
  };

  int place_of(std::uint16_t sequence) const {
    return static_cast<std::int16_t>(sequence - first_heard_);
  }

  const wire::PayloadFormat* format_;
  PictureProgress progress_;
  Time first_arrival_;
  std::uint16_t first_heard_;  // the sequence number that places count from
  int reference_distance_;
  std::map<int, Packet> packets_;
  std::size_t memory_ = 0;
};

}  // namespace rainfade
