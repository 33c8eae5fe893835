// Means with their 95% intervals.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>

namespace rainfade {

struct Estimate {
  /// "mean ± margin".
  std::string text(int digits) const;

  /// "[mean, margin]".
  std::string json() const;

  /// Two cells: the mean and the margin.
  std::string csv() const;

  /// For values that all agree: they show no spread, which is not to say that there is none.
  void drop_zero_margin() {
    if (margin == 0) margin.reset();
  }

  double mean = 0;
  std::optional<double> margin;  ///< half of Student's 95% interval; none from a single value
};

/// Takes values one at a time (Welford, "Note on a Method for Calculating Corrected Sums of Squares
/// and Products").
class Mean {
 public:
  void add(double value);
  double exact() const { return mean_; }  ///< where estimate() rounds
  std::int64_t count() const { return count_; }

  /// At least one value must have been added.
  Estimate estimate() const;

 private:
  std::int64_t count_ = 0;
  double mean_ = 0;
  double squares_ = 0;
};

/// `values` is not empty.
Estimate estimate_of(std::span<const double> values);

}  // namespace rainfade
