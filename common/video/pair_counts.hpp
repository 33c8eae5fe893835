// How often each two values lie side by side or one above the other, in either order: what a
// first-order Markov model of a picture is trained from.
#pragma once

#include <vector>

#include "common/video/picture.hpp"

namespace rainfade {

class PairCounts {
 public:
  PairCounts() : PairCounts(8) {}

  /// Of values that have `bits` bits.
  explicit PairCounts(int bits) : bits_(bits), counts_(std::size_t{1} << 2 * bits) {}

  int bits() const { return bits_; }
  int values() const { return 1 << bits_; }
  float at(int a, int b) const { return counts_[a << bits_ | b]; }
  void set(int a, int b, float count) { counts_[a << bits_ | b] = counts_[b << bits_ | a] = count; }

  void scale(float by) {
    for (float& count : counts_) count *= by;
  }

  /// Counts the top bits of each sample.
  void add(ConstPlane plane) {
    const int shift = 8 - bits_;
    const auto count = [&](int a, int b) {
      ++counts_[(a >> shift) << bits_ | b >> shift];
      ++counts_[(b >> shift) << bits_ | a >> shift];
    };
    for (int y = 0; y < plane.height; ++y) {
      for (int x = 0; x < plane.width; ++x) {
        if (x > 0) count(*plane.at(x - 1, y), *plane.at(x, y));
        if (y > 0) count(*plane.at(x, y - 1), *plane.at(x, y));
      }
    }
  }

 private:
  int bits_;
  std::vector<float> counts_;
};

}  // namespace rainfade
