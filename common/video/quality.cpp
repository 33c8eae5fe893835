#include "common/video/quality.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

namespace rainfade {
namespace {

constexpr int kCell = 4;  // a window is two cells by two

struct Sums {
  int a = 0;
  int b = 0;
  int squares = 0;
  int products = 0;

  Sums operator+(const Sums& other) const {
    return {a + other.a, b + other.b, squares + other.squares, products + other.products};
  }
};

std::vector<Sums> row_of_cells(ConstPlane a, ConstPlane b, int row) {
  std::vector<Sums> cells(a.width / kCell);
  for (int column = 0; column < std::ssize(cells); ++column) {
    Sums sums;
    for (int y = row * kCell; y < (row + 1) * kCell; ++y) {
      for (int x = column * kCell; x < (column + 1) * kCell; ++x) {
        const int p = *a.at(x, y);
        const int q = *b.at(x, y);
        sums = sums + Sums{p, q, p * p + q * q, p * q};
      }
    }
    cells[column] = sums;
  }
  return cells;
}

/// Equation 13 of the paper, with every term scaled up so that sums stand for means.
double window_ssim(const Sums& sums) {
  constexpr double kCount = 4 * kCell * kCell;
  constexpr double kLuminanceFloor = 2.55 * 2.55 * kCount;
  constexpr double kContrastFloor = 7.65 * 7.65 * kCount * (kCount - 1);
  const double a = sums.a;
  const double b = sums.b;
  const double variances = kCount * sums.squares - a * a - b * b;
  const double covariance = kCount * sums.products - a * b;
  return (2 * a * b + kLuminanceFloor) * (2 * covariance + kContrastFloor) /
         ((a * a + b * b + kLuminanceFloor) * (variances + kContrastFloor));
}

}  // namespace

double SquaredError::psnr() const {
  if (sum == 0) return kPsnrCap;
  return std::min(kPsnrCap, 10 * std::log10(255.0 * 255.0 * static_cast<double>(samples) /
                                            static_cast<double>(sum)));
}

SquaredError squared_error(ConstPlane reference, ConstPlane plane) {
  SquaredError error{0, std::int64_t{reference.width} * reference.height};
  for (int y = 0; y < reference.height; ++y) {
    int row_error = 0;
    for (int x = 0; x < reference.width; ++x) {
      const int difference = *reference.at(x, y) - *plane.at(x, y);
      row_error += difference * difference;
    }
    error.sum += row_error;
  }
  return error;
}

SquaredError squared_error(const Picture& reference, const Picture& picture) {
  SquaredError error;
  for (int index = 0; index < kPlanes; ++index)
    error += squared_error(reference.plane(index), picture.plane(index));
  return error;
}

double psnr_y(const Picture& reference, const Picture& picture) {
  return squared_error(reference.plane(0), picture.plane(0)).psnr();
}

double ssim_y(const Picture& reference, const Picture& picture) {
  const ConstPlane a = reference.plane(0);
  const ConstPlane b = picture.plane(0);
  double total = 0;
  int windows = 0;
  std::vector<Sums> above = row_of_cells(a, b, 0);
  for (int row = 1; row < a.height / kCell; ++row) {
    std::vector<Sums> below = row_of_cells(a, b, row);
    for (std::size_t i = 1; i < below.size(); ++i, ++windows) {
      total += window_ssim(above[i - 1] + above[i] + below[i - 1] + below[i]);
    }
    above = std::move(below);
  }
  return total / windows;
}

}  // namespace rainfade
