#include "common/video/quality.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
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

/// Down each column first, and a run of columns at a time, which the compiler can vectorise.
std::vector<Sums> row_of_cells(ConstPlane a, ConstPlane b, int row) {
  constexpr int kRun = 256;
  std::vector<Sums> cells(a.width / kCell);
  const int width = a.width / kCell * kCell;
  std::array<std::array<int, kRun>, 4> columns{};
  auto& [of_a, of_b, squares, products] = columns;
  for (int left = 0; left < width; left += kRun) {
    const int run = std::min(kRun, width - left);
    for (int x = 0; x < run; ++x) {
      Sums sums;
      for (int y = 0; y < kCell; ++y) {
        const int p = *a.at(left + x, row * kCell + y);
        const int q = *b.at(left + x, row * kCell + y);
        sums = sums + Sums{p, q, p * p + q * q, p * q};
      }
      of_a[x] = sums.a;
      of_b[x] = sums.b;
      squares[x] = sums.squares;
      products[x] = sums.products;
    }
    for (int cell = 0; cell < run / kCell; ++cell) {
      const auto across = [&](const std::array<int, kRun>& sums) {
        return std::accumulate(&sums[kCell * cell], &sums[kCell * cell] + kCell, 0);
      };
      cells[left / kCell + cell] = {across(of_a), across(of_b), across(squares), across(products)};
    }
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
