#include "common/h263/pack_label.hpp"

#include <bit>
#include <utility>

#include "common/bits/bit_reader.hpp"
#include "common/bits/bit_writer.hpp"

namespace rainfade::h263 {
namespace {

constexpr int kLabelBits = 8 * kLabelBytes;
constexpr int kCorrectedBits = 3;

std::uint32_t golay_word(GobRange gobs) {
  constexpr std::uint32_t kGenerator = 0xc75;
  const std::uint32_t data = gobs.first << 6 | gobs.count;
  std::uint32_t remainder = data << 11;
  for (int shift = 11; shift >= 0; --shift) {
    if ((remainder >> (shift + 11) & 1) != 0) remainder ^= kGenerator << shift;
  }
  const std::uint32_t word = data << 11 | remainder;
  return word << 1 | (std::popcount(word) & 1);
}

/// Swaps one of the leading bits with the one in its place along the pack.
void swap_label_bit(Bytes& bytes, std::size_t bit) {
  const std::size_t other = bit * bytes.size() * 8 / kLabelBits;
  if (BitReader(bytes, bit).read_flag() == BitReader(bytes, other).read_flag()) return;
  for (const std::size_t at : {bit, other}) bytes[at / 8] ^= 0x80 >> at % 8;
}

}  // namespace

Bytes write_labelled(const LabelledPack& pack) {
  BitWriter label;
  label.put(golay_word(pack.gobs), kLabelBits);
  Bytes bytes = label.finish();
  append(bytes, pack.slots);
  for (int bit = kLabelBits - 1; bit >= 0; --bit) swap_label_bit(bytes, bit);
  return bytes;
}

std::optional<LabelledPack> read_labelled(Bytes bytes, int gob_count) {
  if (bytes.size() < kLabelBytes) return std::nullopt;
  for (int bit = 0; bit < kLabelBits; ++bit) swap_label_bit(bytes, bit);
  const std::uint32_t word = BitReader(bytes).peek(kLabelBits);
  bytes.erase(bytes.begin(), bytes.begin() + kLabelBytes);
  for (int first = 0; first < gob_count; ++first) {
    for (int count = 1; first + count <= gob_count; ++count) {
      if (std::popcount(word ^ golay_word({first, count})) <= kCorrectedBits) {
        return LabelledPack{{first, count}, std::move(bytes)};
      }
    }
  }
  return std::nullopt;
}

}  // namespace rainfade::h263
