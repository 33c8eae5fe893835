// A large block of bytes, such as a picture, interleaved under a Reed-Solomon code.
//
// The block is cut into as many stripes as a word has data bytes, and each is rotated by its own
// pseudo-random amount to make a row. A word takes one byte from each row. Its bytes therefore lie
// far apart, and a datagram that carries part of one row holds at most one of them. All of the
// interleaving is two copies for each row.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "common/fec/reed_solomon.hpp"

namespace rainfade::fec {

class StripedBlock {
 public:
  /// Bytes of one row that never arrived. No two such spans overlap.
  struct Missing {
    int row;
    int first_word;
    int end_word;
  };

  /// In place of a count of corrections.
  static constexpr std::uint8_t kFailed = 0xff;

  /// Holds a block of `size` bytes, at least one. The last stripes are padded with zeros.
  StripedBlock(ReedSolomon code, std::size_t size);

  int words() const { return words_; }
  std::span<std::uint8_t> row(int index) {
    return {bytes_.data() + index * stride_, static_cast<std::size_t>(words_)};
  }

  /// The word that protects one of the block's bytes.
  int word_of(std::size_t byte) const;

  /// Fills all the rows.
  void encode(ByteView block);

  /// Mends the rows. For each word, gives how many of its bytes changed, or kFailed if it is left
  /// as it was. The result lasts until the next call.
  ByteView correct(std::span<const Missing> missing = {});

  void extract(std::span<std::uint8_t> block) const;

 private:
  /// Calls `copy` with each piece's place in the block, its place in bytes_, and its length.
  template <typename Copy>
  void for_each_piece(Copy copy) const;

  std::span<std::uint8_t* const> rows_from(int word);
  void correct_run(int first_word, int end_word, ByteView erased_rows);

  ReedSolomon code_;
  std::size_t size_;
  int words_;
  std::ptrdiff_t stride_;
  std::vector<int> rotations_;
  Bytes bytes_;  // the code's rows, and then those of the syndromes
  std::vector<std::uint8_t*> rows_;
  Bytes verdicts_;
};

}  // namespace rainfade::fec
