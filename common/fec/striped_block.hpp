// A large block of bytes, such as a picture, interleaved under a Reed-Solomon code.
//
// The block is cut into as many stripes as a word has data bytes, and each is rotated by its own
// pseudo-random amount to make a row. A word takes one byte from each row. Its bytes therefore lie
// far apart, and a datagram that carries part of one row holds at most one of them. All of the
// interleaving is two copies for each row.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "common/base/large_buffer.hpp"
#include "common/fec/few_errors.hpp"
#include "common/fec/reed_solomon.hpp"

namespace rainfade::fec {

/// Words that lie side by side.
struct WordRun {
  int first = 0;
  int count = 0;
};

/// A word that failed, or whose correction left at most one byte of parity to confirm it.
struct DoubtfulWord {
  int word = 0;
  bool failed = false;
  ReedSolomon::Syndromes syndromes{};  ///< as it was received
};

/// What decoding a run of words found.
struct Findings {
  int corrected = 0;
  std::vector<DoubtfulWord> doubtful;   ///< in order
  std::array<int, 256> error_counts{};  ///< by the bits that were wrong; erasures are left out
};

class StripedBlock {
 public:
  /// Holds a block of `size` bytes, at least one. The last stripes are padded with zeros. The rows
  /// are left unset.
  StripedBlock(ReedSolomon code, std::size_t size);

  const ReedSolomon& code() const { return code_; }
  std::size_t size() const { return size_; }
  int words() const { return words_; }
  std::span<std::uint8_t> row(int index) {
    return {row_start(index), static_cast<std::size_t>(words_)};
  }
  ByteView row(int index) const { return {row_start(index), static_cast<std::size_t>(words_)}; }

  /// Which of the block's bytes a word has in a row. For parity and padding it is size() or more.
  std::size_t byte_of(int row, int word) const {
    const int unrotated = word - rotations_[row];
    return std::size_t{1} * row * words_ + (unrotated < 0 ? unrotated + words_ : unrotated);
  }

  /// Calls `visit` with the first byte, the first word and the length of each unbroken piece of the
  /// block that `run` has in a row.
  template <typename Visit>
  void for_each_piece(int row, WordRun run, Visit visit) const {
    const int end = run.first + run.count;
    const int wrap = std::clamp(rotations_[row], run.first, end);
    for (const auto& [from, to] : {std::pair{run.first, wrap}, {wrap, end}}) {
      const std::size_t byte = byte_of(row, from);
      if (from < to && byte < size_)
        visit(byte, from, std::min<std::size_t>(to - from, size_ - byte));
    }
  }

  /// Fills part of one row from `block`, with zeros for parity.
  void fill(int row, WordRun run, ByteView block);

  /// Fills all the rows.
  void encode(ByteView block);

  /// Writes the run's bytes into `block`: corrected, or as they are where a word fails. The rows
  /// stay as they were, and runs that do not overlap may be decoded at the same time.
  Findings decode(WordRun run, ByteView erased_rows, std::span<std::uint8_t> block) const;

 private:
  class RunDecoder;
  using Rows = std::array<std::uint8_t*, ReedSolomon::kLongest>;

  std::uint8_t* row_start(int index) const { return bytes_.get() + index * stride_; }
  bool is_unbroken(int row, WordRun run) const;
  Rows rows_from(int word) const;

  ReedSolomon code_;
  FewErrorSolver solver_;
  std::size_t size_;
  int words_;
  std::ptrdiff_t stride_;
  std::vector<int> rotations_;
  LargeBuffer bytes_;
};

}  // namespace rainfade::fec
