#include "common/fec/sealed_block.hpp"

#include <algorithm>
#include <bit>
#include <cstring>
#include <functional>
#include <utility>

#include "common/bits/interleaver.hpp"
#include "common/fec/convolutional.hpp"
#include "common/fec/viterbi.hpp"

namespace rainfade::fec {
namespace {

/// The input for which generator 0 puts out `wanted`.
Bits input_that_yields(const Bits& wanted) {
  Bits input(wanted.size());
  unsigned reg = 0;
  for (std::size_t i = 0; i < wanted.size(); ++i) {
    reg <<= 1;
    input[i] = wanted[i] ^ MotherCode {}.bit(reg, 0);
    reg |= input[i];
  }
  return input;
}

Bits output_of(int generator, const Bits& coded) {
  Bits bits(coded.size() / 2);
  for (std::size_t i = 0; i < bits.size(); ++i) bits[i] = coded[2 * i + generator];
  return bits;
}

Bytes corrected_clear_half(const SoftBits& clear, const SoftBits& parity) {
  SoftBits received(2 * clear.size());
  for (std::size_t i = 0; i < clear.size(); ++i) {
    received[2 * i] = clear[i];
    received[2 * i + 1] = parity[i];
  }
  return pack_bits(output_of(0, convolve(viterbi(received))));
}

/// The block in the clear half of a sealed one, which ends in the CRC and a byte of tail.
std::optional<Bytes> checked(ByteView clear) {
  const ByteView block = clear.first(clear.size() - 1);
  if (!crc_holds(block)) return std::nullopt;
  return Bytes(block.begin(), block.end() - kCrcBytes);
}

}  // namespace

Bytes seal(ByteView block) {
  const Bits coded = convolve(input_that_yields(unpack_bits(with_crc(block))));
  Bytes sealed = pack_bits(output_of(0, coded));
  append(sealed, pack_bits(interleave(output_of(1, coded))));
  return sealed;
}

std::optional<Bytes> unseal(ByteView sealed) { return unseal(sealed, {}); }

std::optional<Bytes> unseal(ByteView sealed, std::span<const SoftBit> soft) {
  if (sealed.size() < sealed_size(0)) return std::nullopt;
  const std::size_t half = sealed.size() / 2;
  if (auto block = checked(sealed.first(half))) return block;

  const SoftBits all = soft.empty() ? hard_bits(sealed) : SoftBits(soft.begin(), soft.end());
  const auto half_bits = static_cast<std::ptrdiff_t>(half * 8);
  const SoftBits clear(all.begin(), all.begin() + half_bits);
  const SoftBits parity = deinterleave(SoftBits(all.end() - half_bits, all.end()));
  if (auto block = checked(corrected_clear_half(clear, parity))) return block;
  // The clear half cannot be interleaved, so a long burst there defeats the decoder. The parity
  // alone still determines the block.
  return checked(corrected_clear_half(SoftBits(parity.size()), parity));
}

Resealer::Resealer(std::size_t size) : sealed_size_(fec::seal(Bytes(size)).size()) {
  const auto sealed = [&](const Words& block) {
    Words words{};
    const Bytes bytes = fec::seal({reinterpret_cast<const std::uint8_t*>(block.data()), size});
    std::memcpy(words.data(), bytes.data(), std::min(bytes.size(), sizeof(words)));
    return words;
  };
  sealed_ = sealed(block_);
  for (std::size_t bit = 0; bit < (size + 7) / 8 * 64; ++bit) {
    Words single{};
    single[bit / 64] = std::uint64_t{1} << bit % 64;
    Words& pattern = patterns_.emplace_back(sealed(single));
    std::ranges::transform(pattern, sealed_, pattern.begin(), std::bit_xor());
  }
}

ByteView Resealer::seal(ByteView block) {
  Words words{};
  std::memcpy(words.data(), block.data(), block.size());
  Words sealed = sealed_;
  for (std::size_t at = 0; 64 * at < patterns_.size(); ++at) {
    for (std::uint64_t bits = block_[at] ^ words[at]; bits != 0; bits &= bits - 1)
      std::ranges::transform(sealed, patterns_[64 * at + std::countr_zero(bits)], sealed.begin(),
                             std::bit_xor());
  }
  block_ = words;
  sealed_ = sealed;
  return {reinterpret_cast<const std::uint8_t*>(sealed_.data()), sealed_size_};
}

}  // namespace rainfade::fec
