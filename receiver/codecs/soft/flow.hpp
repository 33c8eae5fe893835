// Motion that a receiver finds by itself, to a quarter of a pixel, in overlapping blocks.
#pragma once

#include <vector>

#include "receiver/codecs/soft/field.hpp"

namespace rainfade::soft {

class Flow {
 public:
  /// Of every field that it searches or moves.
  static constexpr int kMargin = 56;

  /// From `now` back to `past`.
  static Flow towards(const Field& now, const Field& past);

  /// From the picture halfway between two, back to the first. Its opposite leads to the second.
  static Flow between(const Field& before, const Field& after);

  /// What lies in `field` at `times` each vector. A chroma field takes half of luma's motion.
  Field follow(const Field& field, float times = 1) const;

 private:
  /// In quarters of a pixel.
  struct Vector {
    int x = 0;
    int y = 0;

    bool operator==(const Vector&) const = default;
  };

  explicit Flow(Size size);

  template <typename Mismatch>
  void search(int step, Mismatch mismatch);

  template <int kSide>
  Field blend(const Field& field, float times) const;

  Size size_;
  int columns_;
  int rows_;
  std::vector<Vector> vectors_;
};

}  // namespace rainfade::soft
