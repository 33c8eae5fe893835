// A plane of real numbers with a margin, so that a filter needs no test for the edge.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "common/video/picture.hpp"

namespace rainfade::soft {

class Field {
 public:
  /// A row has room for whole vectors of this many.
  static constexpr int kRowMultiple = 16;

  explicit Field(Size size, float value = 0, int margin = 2)
      : size_(size),
        margin_(margin),
        stride_((size.width + kRowMultiple - 1) / kRowMultiple * kRowMultiple + 2 * margin),
        values_(stride_ * (size.height + 2 * margin), value) {}

  template <typename Sample>
  static Field copy_of(PlaneView<Sample> plane, int margin) {
    Field field({plane.width, plane.height}, 0, margin);
    for (int y = 0; y < plane.height; ++y) std::copy_n(plane.at(0, y), plane.width, field.row(y));
    field.mirror_edges();
    return field;
  }

  Size size() const { return size_; }
  std::ptrdiff_t stride() const { return stride_; }
  float* row(int y) { return &values_[(y + margin_) * stride_ + margin_]; }
  const float* row(int y) const { return &values_[(y + margin_) * stride_ + margin_]; }
  PlaneView<const float> view() const { return {row(0), stride_, size_.width, size_.height}; }

  /// Fills the margin. The edge is not repeated, so that a sample there is not its own neighbour.
  void mirror_edges() {
    const auto [width, height] = size_;
    for (int y = 0; y < height; ++y) {
      float* values = row(y);
      for (int out = 1; out <= margin_; ++out) {
        values[-out] = values[std::min(out, width - 1)];
        values[width - 1 + out] = values[std::max(width - 1 - out, 0)];
      }
    }
    for (int out = 1; out <= margin_; ++out) {
      std::copy_n(row(std::min(out, height - 1)) - margin_, stride_, row(-out) - margin_);
      std::copy_n(row(std::max(height - 1 - out, 0)) - margin_, stride_,
                  row(height - 1 + out) - margin_);
    }
  }

  /// For each sample of a row, a mean of the 24 around it, in which the nearer count for more. The
  /// margin must have been filled.
  void mean_around(int y, float* __restrict means) const {
    const float* at = row(y);
    const std::ptrdiff_t down = stride_;
    thread_local std::vector<float> columns;
    columns.resize(size_.width + 4);
    float* __restrict sums = &columns[2];
    for (int x = -2, end = size_.width + 2; x < end; ++x)
      sums[x] = 2 * (at[x - down] + at[x] + at[x + down]) + (at[x - 2 * down] + at[x + 2 * down]);
    for (int x = 0, end = size_.width; x < end; ++x) {
      const float all = 2 * (sums[x - 1] + sums[x] + sums[x + 1]) + (sums[x - 2] + sums[x + 2]);
      means[x] = std::max((all - 4 * at[x]) / 60, 0.0F);
    }
  }

  /// Each sample from those at the same place in `fields`. The margin is filled.
  template <typename Combine, typename... Others>
  static Field of(Combine combine, const Field& first, const Others&... others) {
    Field result(first.size_, 0, first.margin_);
    for (int y = 0; y < first.size_.height; ++y) {
      float* __restrict values = result.row(y);
      [&, width = first.size_.width](const auto*... rows) {
        for (int x = 0; x < width; ++x) values[x] = combine(rows[x]...);
      }(first.row(y), others.row(y)...);
    }
    result.mirror_edges();
    return result;
  }

  void round_into(Plane plane) const {
    for (int y = 0; y < size_.height; ++y) {
      std::transform(row(y), row(y) + size_.width, plane.at(0, y), [](float value) {
        return static_cast<std::uint8_t>(std::lrint(std::clamp(value, 0.0F, 255.0F)));
      });
    }
  }

 private:
  Size size_;
  int margin_;
  std::ptrdiff_t stride_;
  std::vector<float> values_;
};

}  // namespace rainfade::soft
