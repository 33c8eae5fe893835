#include "common/fec/striped_block.hpp"

#include <cstring>

#include "common/bits/random.hpp"

namespace rainfade::fec {
namespace {

/// So many words of every row stay in the cache from one step to the next.
constexpr int kWordsAtOnce = 1280;

/// An odd number of cache lines, so that the rows of one word do not all compete for a few sets.
std::ptrdiff_t stride_for(int words) { return std::ptrdiff_t{64} * ((words + 63) / 64 | 1); }

template <typename Visit>
void for_each_part(WordRun run, Visit visit) {
  for (int done = 0; done < run.count; done += kWordsAtOnce)
    visit(WordRun{run.first + done, std::min(kWordsAtOnce, run.count - done)});
}

}  // namespace

StripedBlock::StripedBlock(ReedSolomon code, std::size_t size)
    : code_(std::move(code)),
      size_(size),
      words_(static_cast<int>((size + code_.data_length() - 1) / code_.data_length())),
      stride_(stride_for(words_)),
      rotations_(code_.length()),
      // NOLINTNEXTLINE(modernize-avoid-c-arrays)
      bytes_(std::make_unique_for_overwrite<std::uint8_t[]>(stride_ * code_.length())) {
  RandomStream random(0, "stripes");
  for (int row = 0; row < code_.data_length(); ++row)
    rotations_[row] = static_cast<int>(random.next() % words_);
}

void StripedBlock::fill(int row, WordRun run, ByteView block) {
  if (std::size_t{1} * (row + 1) * words_ > size_)
    std::memset(row_start(row) + run.first, 0, run.count);
  for_each_piece(row, run, [&](std::size_t byte, int word, std::size_t length) {
    std::memcpy(row_start(row) + word, &block[byte], length);
  });
}

void StripedBlock::encode(ByteView block) {
  for_each_part({0, words_}, [&](WordRun part) {
    for (int row = 0; row < code_.data_length(); ++row) fill(row, part, block);
    const Rows rows = rows_from(part.first);
    code_.encode(std::span(rows).first(code_.length()), part.count);
  });
}

Findings StripedBlock::decode(WordRun run, ByteView erased_rows,
                              std::span<std::uint8_t> block) const {
  const int parity = code_.parity_length();
  const int spare = parity - static_cast<int>(erased_rows.size());
  std::array<bool, ReedSolomon::kLongest> is_erased{};
  for (const int row : erased_rows) is_erased[row] = true;
  std::array<std::array<std::uint8_t, kWordsAtOnce>, ReedSolomon::kMostParity> syndromes;
  Rows syndrome_rows{};
  for (int i = 0; i < parity; ++i) syndrome_rows[i] = syndromes[i].data();

  Findings found;
  const auto decode_word = [&](DoubtfulWord word) {
    const auto correction = code_.solve(word.syndromes, erased_rows);
    word.failed = !correction;
    if (word.failed) return found.doubtful.push_back(word);
    ++found.corrected;
    for (int i = 0; i < correction->count; ++i) {
      const int row = correction->places[i];
      if (const std::size_t byte = byte_of(row, word.word); byte < size_)
        block[byte] ^= correction->values[i];
      if (!is_erased[row]) ++found.error_counts[correction->values[i]];
    }
    const int errors = correction->count - (parity - spare);
    if (spare - 2 * errors <= 1) found.doubtful.push_back(word);
  };
  for_each_part(run, [&](WordRun part) {
    for (int row = 0; row < code_.data_length(); ++row) {
      for_each_piece(row, part, [&](std::size_t byte, int word, std::size_t length) {
        std::memcpy(&block[byte], row_start(row) + word, length);
      });
    }
    const Rows rows = rows_from(part.first);
    code_.find_syndromes(std::span(rows).first(code_.length()),
                         std::span(syndrome_rows).first(parity), part.count);
    for (int index = 0; index < part.count; ++index) {
      DoubtfulWord word{part.first + index};
      int any = 0;
      for (int i = 0; i < parity; ++i) any |= word.syndromes[i] = syndromes[i][index];
      if (any != 0 || spare < parity) decode_word(word);
    }
  });
  return found;
}

StripedBlock::Rows StripedBlock::rows_from(int word) const {
  Rows rows{};
  for (int index = 0; index < code_.length(); ++index) rows[index] = row_start(index) + word;
  return rows;
}

}  // namespace rainfade::fec
