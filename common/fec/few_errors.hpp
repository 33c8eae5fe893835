// Finds up to four errors in many Reed-Solomon words at once, a word in each lane of Highway's
// vectors. ReedSolomon::solve() is its plain twin, and takes the words that it leaves.
#pragma once

#include <array>
#include <cstdint>
#include <span>

#include "common/base/bytes.hpp"

namespace rainfade::fec {

struct alignas(64) FewErrors {
  static constexpr int kWords = 64;
  static constexpr int kMost = 4;
  static constexpr std::uint8_t kUnsolved = 0xff;

  /// A byte for each word.
  using Row = std::array<std::uint8_t, kWords>;

  Row counts;
  std::array<Row, kMost> places;
  std::array<Row, kMost> numerators;  ///< an error's value is this over its denominator
  std::array<Row, kMost> denominators;
};

class FewErrorSolver {
 public:
  /// For words of `length` bytes.
  explicit FewErrorSolver(int length);

  /// Of the kWords words from `first` in each row of `syndromes`.
  FewErrors solve(std::span<std::uint8_t* const> syndromes, int first) const;

 private:
  Bytes tables_;  // by place, then by power: the products with each low half byte, then each high
};

}  // namespace rainfade::fec
