#include "common/wire/model_table.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numbers>

#include "common/bits/bit_reader.hpp"
#include "common/bits/bit_writer.hpp"
#include "common/bits/crc.hpp"
#include "common/fec/turbo_decoder.hpp"

namespace rainfade::wire {
namespace {

constexpr int kValues = 256;
constexpr std::size_t kCells = std::size_t{kValues} * (kValues + 1);  // half of each of two tables
constexpr int kCellBits = 17;
constexpr int kMostLevel = 63;
constexpr std::uint8_t kNoLevel = 255;

/// With its CRC, and before its parity.
constexpr std::size_t kLargestPiece = 400;
constexpr int kTableIterations = 12;

/// Diagonal by diagonal, along which counts change slowly and end in long runs of zeros.
template <typename Visit>
void for_each_cell(Visit visit) {
  for (const int table : {0, 1}) {
    for (int step = 0; step < kValues; ++step) {
      for (int value = 0; value + step < kValues; ++value) visit(table, value, value + step);
    }
  }
}

/// Two levels to a doubling.
float count_at(int level) {
  return std::ldexp(level % 2 == 1 ? std::numbers::sqrt2_v<float> : 1.0F, level / 2) - 1;
}

std::uint8_t level_of(float count) {
  std::uint8_t level = 0;
  while (level < kMostLevel && 2 * count > count_at(level) + count_at(level + 1)) ++level;
  return level;
}

/// Exponential Golomb codes.
void put_number(BitWriter& bits, std::uint32_t number) {
  const int width = std::bit_width(number + 1);
  bits.put(0, width - 1);
  bits.put(number + 1, width);
}

int take_number(BitReader& bits) {
  const int zeros = std::min(std::countl_zero(bits.peek(32)), kCellBits);
  bits.skip(zeros);
  return bits.read_int(zeros + 1) - 1;
}

/// As many cells from `first` on as fit in `size` bytes. Returns the cell after them too.
std::pair<Bytes, std::size_t> write_cells(const Bytes& levels, std::size_t first,
                                          std::size_t size) {
  BitWriter codes;
  std::size_t end = first;
  for (int last = 0; end < kCells;) {
    const int level = levels[end];
    BitWriter code;
    put_number(code, level > last ? 2 * (level - last) - 1 : 2 * (last - level));
    std::size_t next = end + 1;
    if (level == 0) {
      while (next < kCells && levels[next] == 0) ++next;
      put_number(code, next - end - 1);
    }
    if (std::size_t{2} * kCellBits + codes.bit_count() + code.bit_count() > 8 * size) break;
    codes.append(code);
    last = level;
    end = next;
  }
  BitWriter bits;
  bits.put(first, kCellBits);
  bits.put(end, kCellBits);
  bits.append(codes);
  Bytes bytes = bits.finish();
  bytes.resize(size);
  return {bytes, end};
}

}  // namespace

std::vector<Bytes> write_model_table(const ModelCounts& counts, float scale, std::size_t capacity) {
  Bytes levels;
  for_each_cell(
      [&](int table, int a, int b) { levels.push_back(level_of(scale * counts[table].at(a, b))); });
  // The longest code and the two cells' numbers fit in this, whatever the capacity.
  constexpr std::size_t kLeastPiece = 10 + kCrcBytes;
  const std::size_t size = std::clamp(capacity / 3, kLeastPiece, kLargestPiece);
  const fec::TurboCode code(8 * size);
  std::vector<Bytes> payloads;
  for (std::size_t first = 0; first < kCells;) {
    const auto [cells, end] = write_cells(levels, first, size - kCrcBytes);
    Bytes& payload = payloads.emplace_back(with_crc(cells));
    append(payload, code.parity(code.encode(unpack_bits(payload)), 0, code.parity_bytes()));
    first = end;
  }
  return payloads;
}

ModelTableReader::ModelTableReader() : levels_(kCells, kNoLevel) {}

bool ModelTableReader::add(std::span<const SoftBit> payload) {
  const std::size_t size = payload.size() / 24;
  if (size <= kCrcBytes || size > kLargestPiece) return false;
  const auto data = payload.first(8 * size);
  if (read(decide(data))) return true;

  const fec::TurboCode code(data.size());
  fec::TurboDecoder decoder(code);
  for (std::size_t bit = 0; bit < 2 * data.size(); ++bit)
    decoder.set_parity(bit, odds_of(payload[data.size() + bit]));
  std::vector<Odds> prior(data.size());
  std::ranges::transform(data, prior.begin(), odds_of);
  for (int count = 0; count < kTableIterations; ++count) {
    decoder.iterate(prior);
    if (read(pack_bits(decoder.decisions(prior)))) return true;
  }
  return false;
}

bool ModelTableReader::is_whole() const { return std::ranges::count(levels_, kNoLevel) == 0; }

ModelCounts ModelTableReader::counts() const {
  ModelCounts counts;
  auto level = levels_.begin();
  for_each_cell([&](int table, int a, int b) {
    counts[table].set(a, b, *level == kNoLevel ? 0 : count_at(*level));
    ++level;
  });
  return counts;
}

bool ModelTableReader::read(ByteView piece) {
  if (!crc_holds(piece)) return false;
  BitReader bits(piece);
  std::size_t cell = bits.read(kCellBits);
  const std::size_t end = std::min<std::size_t>(bits.read(kCellBits), kCells);
  for (int level = 0; cell < end && !bits.past_end();) {
    const int number = take_number(bits);
    level = std::clamp(level + (number % 2 == 1 ? (number + 1) / 2 : -number / 2), 0, kMostLevel);
    const std::size_t run = level == 0 ? std::max(take_number(bits), 0) + 1 : 1;
    std::fill_n(&levels_[cell], std::min(run, end - cell), level);
    cell += run;
  }
  return true;
}

}  // namespace rainfade::wire
