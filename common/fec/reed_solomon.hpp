// A systematic Reed-Solomon code over GF(256), shortened to any length. Its generator's roots are
// the first powers of 2, from the zeroth.
//
// Many words are handled side by side: row i holds byte i of each. Parity and syndromes are then
// products of a matrix with whole rows.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "common/fec/row_matrix.hpp"

namespace rainfade::fec {

class ReedSolomon {
 public:
  static constexpr int kLongest = 255;
  static constexpr int kMostParity = 32;

  /// All zero for a word of the code.
  using Syndromes = std::array<std::uint8_t, kMostParity>;

  /// To mend a word, add each of the first `count` values to the byte at its place.
  struct Correction {
    int count = 0;
    std::array<std::uint8_t, kMostParity> places{};
    std::array<std::uint8_t, kMostParity> values{};  ///< zero where an erased byte was right
  };

  /// Throws InputError unless there are 1 to kMostParity bytes of parity, and some of data.
  ReedSolomon(int length, int data_length);

  int length() const { return length_; }
  int data_length() const { return length_ - parity_length_; }
  int parity_length() const { return parity_length_; }

  /// Fills the parity rows, which come last, from the others.
  void encode(std::span<std::uint8_t* const> rows, int words) const;

  /// Fills parity_length() rows of `syndromes`.
  void find_syndromes(std::span<std::uint8_t* const> rows, std::span<std::uint8_t* const> syndromes,
                      int words) const;

  /// The matrices of those two.
  const RowMatrix& encoder() const { return encoder_; }
  const RowMatrix& checker() const { return checker_; }

  /// Mends a word if twice its errors, plus its erasures, are at most its parity. Past that it
  /// gives nothing, or now and then the way to another word of the code. No place is erased twice.
  std::optional<Correction> solve(const Syndromes& syndromes, ByteView erased_places = {}) const;

 private:
  /// The lowest power first.
  using Polynomial = std::array<std::uint8_t, kMostParity + 1>;

  /// A byte for each place in a word, eight to an element so that they are added together.
  using Row = std::array<std::uint64_t, 32>;

  struct Locator {
    Polynomial polynomial = {1};
    int degree = 0;
  };

  Locator find_locator(const Syndromes& syndromes, ByteView erased_places) const;
  Correction find_roots(const Locator& locator) const;
  int exponent_of(int place) const { return length_ - 1 - place; }

  int length_;
  int parity_length_;
  RowMatrix encoder_;
  RowMatrix checker_;
  std::vector<Row>
      terms_;  // a locator's term at each place: by power, then by each half byte's value
};

}  // namespace rainfade::fec
