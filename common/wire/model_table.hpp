// The Markov model's table on the wire: counts of pairs, to within a fifth, in pieces that each
// stand alone under a turbo code of rate 1/3. That outlasts any link on which samples are worth
// decoding. docs/wire-format.md has the layout.
#pragma once

#include <array>
#include <span>
#include <vector>

#include "common/bits/bit_array.hpp"
#include "common/video/pair_counts.hpp"

namespace rainfade::wire {

/// Of luma, and of both chroma planes together.
using ModelCounts = std::array<PairCounts, 2>;

/// Payloads of at most `capacity` bytes. Each count is multiplied by `scale` first.
std::vector<Bytes> write_model_table(const ModelCounts& counts, float scale, std::size_t capacity);

/// Keeps the newest value that has arrived for each pair.
class ModelTableReader {
 public:
  ModelTableReader();

  /// Takes the soft bits of a payload. False if they cannot be decoded.
  bool add(std::span<const SoftBit> payload);

  /// Whether every pair has had a value.
  bool is_whole() const;

  ModelCounts counts() const;

 private:
  bool read(ByteView piece);

  Bytes levels_;
};

}  // namespace rainfade::wire
