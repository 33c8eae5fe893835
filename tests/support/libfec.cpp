#include "tests/support/libfec.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>

#include "tests/support/synthetic.hpp"

extern "C" {
#include <fec.h>
}

namespace rainfade::test {

SoftBits through_awgn(const Bits& coded, double eb_n0_db, RandomStream& random) {
  constexpr double kAmplitude = 32;
  const double deviation = std::pow(10, -eb_n0_db / 20);
  SoftBits received(coded.size());
  std::ranges::transform(coded, received.begin(), [&](int bit) {
    const double value = kAmplitude * (1 - 2 * bit + deviation * random_gaussian(random));
    return static_cast<SoftBit>(std::clamp(std::round(value), -127.0, 127.0));
  });
  return received;
}

LibfecViterbi::LibfecViterbi(std::size_t data_bytes)
    : data_bytes_(data_bytes),
      decoder_(create_viterbi29(static_cast<int>(data_bytes * 8)), delete_viterbi29) {
  // libfec's own constants for the standard pair, in the order 561, 753.
  std::array<int, 2> polynomials = {V29POLYB, V29POLYA};
  set_viterbi29_polynomial(polynomials.data());
}

Bytes LibfecViterbi::to_symbols(const SoftBits& received) {
  Bytes symbols(received.size());
  std::ranges::transform(received, symbols.begin(), [](SoftBit soft) { return 128 - soft; });
  return symbols;
}

Bytes LibfecViterbi::decode(Bytes symbols) {
  Bytes data(data_bytes_);
  init_viterbi29(decoder_.get(), 0);
  update_viterbi29_blk(decoder_.get(), symbols.data(), static_cast<int>(symbols.size() / 2));
  chainback_viterbi29(decoder_.get(), data.data(), data_bytes_ * 8, 0);
  return data;
}

LibfecReedSolomon::LibfecReedSolomon(int length, int data_length)
    : data_length_(data_length),
      code_(init_rs_char(8, 0x11d, 0, 1, length - data_length, 255 - length), free_rs_char) {}

void LibfecReedSolomon::encode(std::span<std::uint8_t> word) const {
  encode_rs_char(code_.get(), word.data(), &word[data_length_]);
}

bool LibfecReedSolomon::decode(std::span<std::uint8_t> word, ByteView erased_places) const {
  // libfec writes the places that it mended over these.
  std::array<int, 32> places{};
  std::ranges::copy(erased_places, places.begin());
  return decode_rs_char(code_.get(), word.data(), places.data(),
                        static_cast<int>(erased_places.size())) >= 0;
}

int count_bit_errors(ByteView a, ByteView b) {
  int errors = 0;
  for (std::size_t i = 0; i < a.size(); ++i) errors += std::popcount<unsigned>(a[i] ^ b[i]);
  return errors;
}

}  // namespace rainfade::test
