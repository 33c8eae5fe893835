#include "receiver/codecs/soft/flow.hpp"

#include <array>
#include <limits>

namespace rainfade::soft {
namespace {

/// Vectors are this far apart, and each is matched over a window of twice that.
constexpr int kBlock = 8;
constexpr int kWindow = 2 * kBlock;

constexpr int kPixel = 4;
constexpr int kFarthest = (Flow::kMargin - 2 * kWindow) * kPixel;

/// Catmull and Rom's cubic.
std::array<float, 4> cubic_taps(float t) {
  return {((2 - t) * t - 1) * t / 2, ((3 * t - 5) * t * t + 2) / 2, ((4 - 3 * t) * t + 1) * t / 2,
          (t - 1) * t * t / 2};
}

/// A square of a field, at any offset from its pixels.
template <int kSide>
class Patch {
 public:
  Patch(const Field& field, float x, float y) {
    const int left = static_cast<int>(std::floor(x));
    const int top = static_cast<int>(std::floor(y));
    first_ = field.row(top) + left;
    stride_ = field.stride();
    if (x != static_cast<float>(left) || y != static_cast<float>(top))
      interpolate(cubic_taps(x - static_cast<float>(left)),
                  cubic_taps(y - static_cast<float>(top)));
  }
  Patch(const Patch&) = delete;
  Patch& operator=(const Patch&) = delete;

  const float* row(int y) const { return first_ + y * stride_; }

 private:
  void interpolate(std::array<float, 4> across, std::array<float, 4> down) {
    std::array<float, std::size_t{kSide + 3} * kSide> rows;
    for (int y = 0; y < kSide + 3; ++y) {
      const float* at = row(y - 1);
      for (int x = 0; x < kSide; ++x) {
        rows[y * kSide + x] = (across[0] * at[x - 1] + across[1] * at[x]) +
                              (across[2] * at[x + 1] + across[3] * at[x + 2]);
      }
    }
    for (int at = 0; at < kSide * kSide; ++at) {
      values_[at] = (down[0] * rows[at] + down[1] * rows[at + kSide]) +
                    (down[2] * rows[at + 2 * kSide] + down[3] * rows[at + 3 * kSide]);
    }
    first_ = values_.data();
    stride_ = kSide;
  }

  const float* first_;
  std::ptrdiff_t stride_;
  std::array<float, std::size_t{kSide} * kSide> values_;
};

/// The mean absolute difference, over the lines that are `apart`.
float difference(const Patch<kWindow>& a, const Patch<kWindow>& b, int apart) {
  std::array<float, kWindow> columns{};
  for (int y = 0; y < kWindow; y += apart) {
#pragma GCC unroll 1  // unrolled, it is not vectorised
    for (int x = 0; x < kWindow; ++x) columns[x] += std::abs(a.row(y)[x] - b.row(y)[x]);
  }
  for (int half = kWindow / 2; half > 0; half /= 2) {
    for (int x = 0; x < half; ++x) columns[x] += columns[x + half];
  }
  return columns[0] * static_cast<float>(apart) / (kWindow * kWindow);
}

}  // namespace

Flow::Flow(Size size)
    : size_(size),
      columns_((size.width + kBlock - 1) / kBlock),
      rows_((size.height + kBlock - 1) / kBlock),
      vectors_(std::size_t{1} * columns_ * rows_) {}

Flow Flow::towards(const Field& now, const Field& past) {
  Flow flow(now.size());
  flow.search(4 * kPixel, [&](float x, float y, float dx, float dy) {
    return difference({now, x, y}, {past, x + dx, y + dy}, 2);
  });
  return flow;
}

Flow Flow::between(const Field& before, const Field& after) {
  Flow flow(before.size());
  flow.search(2 * kPixel, [&](float x, float y, float dx, float dy) {
    return difference({before, x + dx, y + dy}, {after, x - dx, y - dy}, 1);
  });
  return flow;
}

/// A coarse grid `step` apart, the neighbours' vectors, and then ever finer steps from the best. A
/// second sweep, backwards, lets good vectors spread the other way. Straying from the neighbours
/// has a price, which keeps noise and flat areas from scattering the vectors.
template <typename Mismatch>
void Flow::search(int step, Mismatch mismatch) {
  constexpr int kGridReach = 3;
  constexpr float kPriceOfStraying = 0.02F;
  const int count = columns_ * rows_;
  for (int visit = 0; visit < 2 * count; ++visit) {
    const bool first_sweep = visit < count;
    const int index = first_sweep ? visit : 2 * count - 1 - visit;
    const Position at{index % columns_, index / columns_};
    std::array<Vector, 4> near;
    int known = 0;
    for (const Position to : {Position{-1, 0}, {0, -1}, {1, 0}, {0, 1}}) {
      const auto [column, row] = at + to;
      const bool inside = column >= 0 && column < columns_ && row >= 0 && row < rows_;
      if (inside && (!first_sweep || row * columns_ + column < index))
        near[known++] = vectors_[row * columns_ + column];
    }

    Vector best = vectors_[index];
    float least = std::numeric_limits<float>::max();
    const auto consider = [&](Vector v) {
      if (std::max(std::abs(v.x), std::abs(v.y)) > kFarthest) return;
      int strayed = 0;
      for (int i = 0; i < known; ++i)
        strayed += std::abs(v.x - near[i].x) + std::abs(v.y - near[i].y);
      const float cost = mismatch(kBlock * (at.column - 0.5F), kBlock * (at.row - 0.5F),
                                  1.0F * v.x / kPixel, 1.0F * v.y / kPixel) *
                         (1 + kPriceOfStraying * std::sqrt(1.0F * strayed));
      if (cost < least) best = v;
      least = std::min(least, cost);
    };
    const auto refine = [&](int by) {
      consider({best.x - by, best.y});
      consider({best.x + by, best.y});
      consider({best.x, best.y - by});
      consider({best.x, best.y + by});
    };
    consider(best);
    for (int y = -kGridReach; first_sweep && y <= kGridReach; ++y) {
      for (int x = -kGridReach; x <= kGridReach; ++x) consider({x * step, y * step});
    }
    for (int by = step / 2; first_sweep && by >= kPixel; by /= 2) refine(by);
    for (int i = 0; i < known; ++i) {
      if (near[i] != best) consider(near[i]);
    }
    if (first_sweep) refine(kPixel);
    refine(first_sweep ? 2 : 1);
    vectors_[index] = best;
  }
}

Field Flow::follow(const Field& field, float times) const {
  return field.size() == size_ ? blend<kWindow>(field, times) : blend<kBlock>(field, times / 2);
}

/// Each block's window fades into its neighbours', so that no edges of blocks appear.
template <int kSide>
Field Flow::blend(const Field& field, float times) const {
  std::array<float, kSide> ramp;
  for (int i = 0; i < kSide; ++i) ramp[i] = (2.0F * std::min(i, kSide - 1 - i) + 1) / kSide;
  Field moved(field.size(), 0, 2 * kSide);
  // A border of further blocks makes the weights sum to one at the edges too.
  for (int row = -1; row <= rows_; ++row) {
    for (int column = -1; column <= columns_; ++column) {
      const Vector v =
          vectors_[std::clamp(row, 0, rows_ - 1) * columns_ + std::clamp(column, 0, columns_ - 1)];
      const int left = column * kSide / 2 - kSide / 4;
      const int top = row * kSide / 2 - kSide / 4;
      const Patch<kSide> patch(field, left + times * v.x / kPixel, top + times * v.y / kPixel);
      for (int y = 0; y < kSide; ++y) {
        float* to = moved.row(top + y) + left;
        for (int x = 0; x < kSide; ++x) to[x] += ramp[y] * ramp[x] * patch.row(y)[x];
      }
    }
  }
  return Field::copy_of(moved.view(), 2);
}

}  // namespace rainfade::soft
