// libfec's K=9 Viterbi decoder and its Reed-Solomon code as peers, and a noisy link to compare on.
#pragma once

#include <cstddef>
#include <memory>

#include "common/bits/bit_array.hpp"
#include "common/bits/random.hpp"

namespace rainfade::test {

/// BPSK through Gaussian noise, at `eb_n0_db` per data bit of a rate-1/2 code.
SoftBits through_awgn(const Bits& coded, double eb_n0_db, RandomStream& random);

class LibfecViterbi {
 public:
  explicit LibfecViterbi(std::size_t data_bytes);

  /// Soft bits as libfec takes them: 0 is a sure zero, and 255 a sure one.
  static Bytes to_symbols(const SoftBits& received);

  Bytes decode(Bytes symbols);

 private:
  std::size_t data_bytes_;
  std::unique_ptr<void, void (*)(void*)> decoder_;
};

class LibfecReedSolomon {
 public:
  LibfecReedSolomon(int length, int data_length);

  /// Fills the parity at the word's end.
  void encode(std::span<std::uint8_t> word) const;

  /// Whether libfec believes that it mended the word.
  bool decode(std::span<std::uint8_t> word, ByteView erased_places) const;

 private:
  int data_length_;
  std::unique_ptr<void, void (*)(void*)> code_;
};

int count_bit_errors(ByteView a, ByteView b);

}  // namespace rainfade::test
