// The normal equations of a small least-squares fit.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace rainfade::soft {

class Equations {
 public:
  explicit Equations(std::uint16_t terms) : rows_(terms, std::vector<double>(terms + 1)) {}

  /// `values` has each term, and then the target.
  void add(std::span<const double> values, double weight = 1) {
    for (std::size_t term = 0; term < rows_.size(); ++term) {
      const double times = weight * values[term];
      std::vector<double>& row = rows_[term];
      for (std::size_t other = term; other < row.size(); ++other)
        row[other] += times * values[other];
    }
  }

  /// Pulls one weight towards `value`.
  void hold(std::size_t term, double value, double strength) {
    rows_[term][term] += strength;
    rows_[term].back() += strength * value;
  }

  /// Adds the evidence of another fit, as if that had found `values`.
  void hold(const Equations& other, std::span<const double> values, double strength) {
    for (std::size_t a = 0; a < rows_.size(); ++a) {
      for (std::size_t b = a; b < rows_.size(); ++b) {
        const double product = strength * other.rows_[a][b];
        rows_[a][b] += product;
        rows_[a].back() += product * values[b];
        if (b != a) rows_[b].back() += product * values[a];
      }
    }
  }

  /// By elimination, which needs no pivots once every weight is held at all.
  std::vector<double> solve() const {
    auto rows = rows_;
    const std::size_t terms = rows.size();
    for (std::size_t pivot = 0; pivot < terms; ++pivot) {
      for (std::size_t row = pivot + 1; row < terms; ++row) {
        const double times = rows[pivot][row] / rows[pivot][pivot];
        for (std::size_t column = row; column <= terms; ++column)
          rows[row][column] -= times * rows[pivot][column];
      }
    }
    std::vector<double> weights(terms);
    for (std::size_t row = terms; row-- > 0;) {
      double rest = rows[row].back();
      for (std::size_t column = row + 1; column < terms; ++column)
        rest -= rows[row][column] * weights[column];
      weights[row] = rest / rows[row][row];
    }
    return weights;
  }

 private:
  /// The products of each term with itself and those after it, and then with the target.
  std::vector<std::vector<double>> rows_;
};

}  // namespace rainfade::soft
