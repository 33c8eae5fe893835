// The interleaver against packet loss (fec.depth): it gathers coded datagrams into blocks, and
// sends each block as stripes (common/wire/stripes.hpp). Stripes have sequence numbers of their
// own, so packet repair and the path estimate treat them as they would a codec's datagrams.
#pragma once

#include <optional>
#include <vector>

#include "common/wire/datagram.hpp"

namespace rainfade {

class Interleaver {
 public:
  /// No datagram is held for longer than `hold`.
  Interleaver(int depth, Duration hold) : depth_(depth), hold_(hold) {}

  struct Output {
    std::vector<Bytes> stripes;

    /// What those have beyond the datagrams that went into them.
    int extra_datagrams = 0;
    int extra_bytes = 0;
  };

  /// Whether the bits are also interleaved within each stripe.
  void set_shuffled(bool shuffled) { shuffled_ = shuffled; }

  /// Takes a picture's datagrams. A block that is not full is sent too, if it could not wait until
  /// `next_picture`.
  Output add_picture(std::vector<Bytes> datagrams, Time now, Time next_picture);

  /// An answer to the decoder cannot wait, so it makes blocks of its own.
  Output add_answer(std::vector<Bytes> datagrams);

  /// When the open block must go, if there is one.
  std::optional<Time> deadline() const;
  Output flush();

  /// Gives sequence numbers to datagrams that are no stripes. Returns the one before the first.
  std::uint16_t take_sequence_numbers(int count);

  /// The bytes that it has lately added for each that it took.
  double overhead() const { return extra_bytes_ / taken_bytes_; }

 private:
  void send_block(std::span<const Bytes> datagrams, Output& output);

  int depth_;
  Duration hold_;
  bool shuffled_ = true;
  std::vector<Bytes> block_;
  Time opened_;
  std::uint16_t sequence_ = 0;  // of the latest stripe

  // Sums over blocks, which decay. They start as if a small block had been sent.
  double taken_bytes_ = 1000;
  double extra_bytes_ = 100;
};

}  // namespace rainfade
