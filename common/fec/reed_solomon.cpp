#include "common/fec/reed_solomon.hpp"

#include <algorithm>
#include <bit>
#include <cstring>
#include <string>
#include <utility>

#include "common/base/error.hpp"
#include "common/fec/galois.hpp"

namespace rainfade::fec {
namespace {

using galois::Element;
using galois::over;
using galois::power;
using galois::times;

constexpr int kHalfBytes = 32;  // sixteen values of the low half, then sixteen of the high

/// Column j is the parity of a word whose only data is a one at place j.
Bytes parity_matrix(std::size_t data_length, std::size_t parity_length) {
  Bytes generator = {1};  // the highest power first
  for (int root = 0; generator.size() <= parity_length; ++root) {
    generator.push_back(0);
    for (std::size_t i = generator.size() - 1; i > 0; --i)
      generator[i] ^= times(generator[i - 1], power(root));
  }
  Bytes matrix(parity_length * data_length);
  Bytes remainder(parity_length + 1);
  remainder[0] = 1;
  for (std::size_t column = data_length; column-- > 0;) {
    const Element carried = remainder[0];
    for (std::size_t i = 0; i < parity_length; ++i) {
      remainder[i] = remainder[i + 1] ^ times(carried, generator[i + 1]);
      matrix[i * data_length + column] = remainder[i];
    }
  }
  return matrix;
}

}  // namespace

ReedSolomon::ReedSolomon(int length, int data_length)
    : length_(length), parity_length_(length - std::clamp(data_length, 0, kLongest)) {
  if (data_length < 1 || length > kLongest || length <= data_length ||
      parity_length_ > kMostParity) {
    throw InputError("there is no RS(" + std::to_string(length) + "," +
                     std::to_string(data_length) +
                     "); a word has at most 255 bytes, of which 1 to 32 are parity");
  }
  encoder_ = RowMatrix(parity_matrix(data_length, parity_length_), data_length);

  Bytes checks;
  for (int root = 0; root < parity_length_; ++root) {
    for (int place = 0; place < length; ++place) checks.push_back(power(root * exponent_of(place)));
  }
  checker_ = RowMatrix(checks, length);

  for (int degree = 1; degree <= parity_length_; ++degree) {
    for (int half = 0; half < kHalfBytes; ++half) {
      const auto coefficient = static_cast<Element>(half < 16 ? half : (half - 16) << 4);
      std::array<Element, sizeof(Row)> row{};
      for (int place = 0; place < length; ++place) {
        row[place] = over(coefficient, power(degree * exponent_of(place)));
      }
      terms_.push_back(std::bit_cast<Row>(row));
    }
  }
}

void ReedSolomon::encode(std::span<std::uint8_t* const> rows, int words) const {
  encoder_.multiply(rows.first(data_length()), rows.subspan(data_length()), words);
}

void ReedSolomon::find_syndromes(std::span<std::uint8_t* const> rows,
                                 std::span<std::uint8_t* const> syndromes, int words) const {
  checker_.multiply(rows, syndromes, words);
}

std::optional<ReedSolomon::Correction> ReedSolomon::solve(const Syndromes& syndromes,
                                                          ByteView erased_places) const {
  const auto erasures = static_cast<int>(erased_places.size());
  if (erasures > parity_length_) return std::nullopt;
  const Locator locator = find_locator(syndromes, erased_places);
  if (2 * locator.degree - erasures > parity_length_) return std::nullopt;
  Correction correction = find_roots(locator);
  if (correction.count != locator.degree) return std::nullopt;

  // Forney's formula.
  Polynomial evaluator{};
  for (int i = 0; i < locator.degree; ++i) {
    for (int j = 0; j <= i; ++j) evaluator[i] ^= times(syndromes[i - j], locator.polynomial[j]);
  }
  for (int root = 0; root < correction.count; ++root) {
    const Element x = power(galois::kOrder - exponent_of(correction.places[root]));
    Element numerator = 0;
    Element odd_terms = 0;
    for (int i = locator.degree - 1; i >= 0; --i) {
      numerator = times(numerator, x) ^ evaluator[i];
      odd_terms = times(odd_terms ^ (i % 2 == 0 ? locator.polynomial[i + 1] : 0), x);
    }
    correction.values[root] = over(numerator, odd_terms);
  }
  return correction;
}

/// Berlekamp and Massey's algorithm, started from the erasures' own locator.
ReedSolomon::Locator ReedSolomon::find_locator(const Syndromes& syndromes,
                                               ByteView erased_places) const {
  Locator locator;
  auto& [polynomial, degree] = locator;
  for (const int place : erased_places) {
    const Element x = power(exponent_of(place));
    for (int i = ++degree; i > 0; --i) polynomial[i] ^= times(polynomial[i - 1], x);
  }
  const int erasures = degree;

  // As things stood before the degree last grew, and how many steps ago that was.
  Locator earlier = locator;
  Element earlier_discrepancy = 1;
  int shift = 1;
  for (int step = erasures; step < parity_length_; ++step, ++shift) {
    Element discrepancy = 0;
    for (int i = 0; i <= degree; ++i) discrepancy ^= times(polynomial[i], syndromes[step - i]);
    if (discrepancy == 0) continue;

    const Locator before = locator;
    const Element scale = over(discrepancy, earlier_discrepancy);
    for (int i = 0; i <= earlier.degree; ++i)
      polynomial[i + shift] ^= times(scale, earlier.polynomial[i]);
    if (2 * degree > step + erasures) continue;
    degree = step + 1 + erasures - degree;
    earlier = before;
    earlier_discrepancy = discrepancy;
    shift = 0;
  }
  return locator;
}

/// Chien's search, at every place at once. It leaves the values unset.
ReedSolomon::Correction ReedSolomon::find_roots(const Locator& locator) const {
  Correction found;
  if (locator.degree == 1) {
    const int exponent = galois::kTables.logarithms[locator.polynomial[1]];
    if (exponent < length_) found.places[found.count++] = length_ - 1 - exponent;
    return found;
  }
  Row sums{};
  for (std::size_t i = 0; std::cmp_less(i, locator.degree); ++i) {
    const Element coefficient = locator.polynomial[i + 1];
    const Row& low = terms_[i * kHalfBytes + coefficient % 16];
    const Row& high = terms_[i * kHalfBytes + 16 + coefficient / 16];
    for (std::size_t at = 0; at < sums.size(); ++at) sums[at] ^= low[at] ^ high[at];
  }
  const auto* bytes = reinterpret_cast<const Element*>(sums.data());
  // The constant term is one, so at a root the others add up to one.
  for (int from = 0; found.count < locator.degree;) {
    const void* root = std::memchr(bytes + from, 1, length_ - from);
    if (root == nullptr) break;
    from = static_cast<int>(static_cast<const std::uint8_t*>(root) - bytes);
    found.places[found.count++] = from++;
  }
  return found;
}

}  // namespace rainfade::fec
