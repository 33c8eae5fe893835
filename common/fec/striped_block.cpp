#include "common/fec/striped_block.hpp"

#include <algorithm>
#include <cstring>
#include <utility>

#include "common/bits/random.hpp"

namespace rainfade::fec {
namespace {

/// So many words of every row can be fetched ahead, and stay in the cache to be corrected.
constexpr int kWordsAtOnce = 256;

/// An odd number of cache lines, so that the rows of one word do not all compete for a few sets.
std::ptrdiff_t stride_for(int words) { return std::ptrdiff_t{64} * ((words + 63) / 64 | 1); }

}  // namespace

StripedBlock::StripedBlock(ReedSolomon code, std::size_t size)
    : code_(std::move(code)),
      size_(size),
      words_(static_cast<int>((size + code_.data_length() - 1) / code_.data_length())),
      stride_(stride_for(words_)),
      bytes_(stride_ * (code_.length() + code_.parity_length())),
      rows_(code_.length() + code_.parity_length()),
      verdicts_(words_) {
  RandomStream random(0, "stripes");
  while (std::ssize(rotations_) < code_.data_length())
    rotations_.push_back(static_cast<int>(random.next() % words_));
}

int StripedBlock::word_of(std::size_t byte) const {
  return static_cast<int>((byte + rotations_[byte / words_]) % words_);
}

template <typename Copy>
void StripedBlock::for_each_piece(Copy copy) const {
  for (std::size_t stripe = 0; stripe < rotations_.size(); ++stripe) {
    const std::size_t rotation = rotations_[stripe];
    const std::size_t before_wrap = words_ - rotation;
    copy(stripe * words_, stripe * stride_ + rotation, before_wrap);
    copy(stripe * words_ + before_wrap, stripe * stride_, rotation);
  }
}

void StripedBlock::encode(ByteView block) {
  for_each_piece([&](std::size_t from, std::size_t to, std::size_t length) {
    const std::size_t real = std::min(length, size_ - std::min(from, size_));
    if (real > 0) std::memcpy(&bytes_[to], &block[from], real);
    std::fill_n(bytes_.data() + to + real, length - real, 0);
  });
  for (int first = 0; first < words_; first += kWordsAtOnce) {
    code_.encode(rows_from(first).first(code_.length()), std::min(kWordsAtOnce, words_ - first));
  }
}

void StripedBlock::extract(std::span<std::uint8_t> block) const {
  for_each_piece([&](std::size_t to, std::size_t from, std::size_t length) {
    if (to < size_) std::memcpy(&block[to], &bytes_[from], std::min(length, size_ - to));
  });
}

ByteView StripedBlock::correct(std::span<const Missing> missing) {
  // A row is erased from one of its edges to the next.
  std::vector<std::pair<int, int>> edges;
  for (const Missing& span : missing)
    edges.insert(edges.end(), {{span.first_word, span.row}, {span.end_word, span.row}});
  std::ranges::sort(edges);
  Bytes erased;
  int first = 0;
  for (const auto& [word, row] : edges) {
    correct_run(std::exchange(first, word), word, erased);
    if (std::erase(erased, row) == 0) erased.push_back(row);
  }
  correct_run(first, words_, erased);
  return verdicts_;
}

std::span<std::uint8_t* const> StripedBlock::rows_from(int word) {
  for (int index = 0; index < std::ssize(rows_); ++index) rows_[index] = &row(index)[word];
  return rows_;
}

void StripedBlock::correct_run(int first_word, int end_word, ByteView erased_rows) {
  for (int first = first_word; first < end_word; first += kWordsAtOnce) {
    const int count = std::min(kWordsAtOnce, end_word - first);
    const auto rows = rows_from(first);
    const auto syndrome_rows = rows.subspan(code_.length());
    code_.find_syndromes(rows.first(code_.length()), syndrome_rows, count);
    for (int word = 0; word < count; ++word) {
      ReedSolomon::Syndromes syndromes{};
      int any = 0;
      for (std::size_t i = 0; i < syndrome_rows.size(); ++i)
        any |= syndromes[i] = syndrome_rows[i][word];
      std::uint8_t& verdict = verdicts_[first + word] = 0;
      if (any == 0 && erased_rows.empty()) continue;
      const auto correction = code_.solve(syndromes, erased_rows);
      if (!correction) verdict = kFailed;
      for (int i = 0; correction && i < correction->count; ++i) {
        rows[correction->places[i]][word] ^= correction->values[i];
        verdict += correction->values[i] != 0 ? 1 : 0;
      }
    }
  }
}

}  // namespace rainfade::fec
