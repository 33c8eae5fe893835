// libfec's K=9 Viterbi decoder as a peer, and the noisy link on which it and ours are compared.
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

int count_bit_errors(ByteView a, ByteView b);

}  // namespace rainfade::test
