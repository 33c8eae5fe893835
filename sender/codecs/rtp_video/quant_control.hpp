// Chooses each picture's QP for a target that may change at every picture. An encoder's own rate
// control answers a change over half a second, and congestion control oscillates with that lag in
// its loop.
#pragma once

#include <algorithm>
#include <cmath>
#include <optional>

#include "common/video/format.hpp"

namespace rainfade {

class QuantControl {
 public:
  /// The QP for a picture that should take `bytes`.
  int next(double bytes, Size size) {
    const double usual_bytes = kUsualBitsPerPixel / 8 * size.width * size.height;
    quant_ -= kQuantPerDoubling * std::log2(bytes / aim_.value_or(usual_bytes));
    aim_ = bytes;
    quant_ = std::clamp(quant_, kFinest, kCoarsest);
    return static_cast<int>(std::lrint(quant_));
  }

  /// What that picture took, if it was predicted from the one before.
  void record(double bytes) {
    const double doublings = std::clamp(std::log2(bytes / *aim_), -2.0, 2.0);
    quant_ += kQuantPerMiss * (2 * doublings - std::clamp(doublings, -1.0, 1.0));
  }

 private:
  /// Ordinary footage takes this many bits at the first QP.
  static constexpr double kUsualBitsPerPixel = 0.23;
  static constexpr double kFirstQuant = 30;
  static constexpr double kFinest = 1;
  static constexpr double kCoarsest = 51;

  /// Six steps of QP halve the bits in the long run. The next picture answers more strongly, since
  /// its reference has the old quality.
  static constexpr double kQuantPerDoubling = 4;

  /// The correction for a picture of twice its aim. Much of a miss is that picture's alone. One
  /// beyond a factor of two is a new scene, and counts double.
  static constexpr double kQuantPerMiss = 2;

  double quant_ = kFirstQuant;
  std::optional<double> aim_;
};

}  // namespace rainfade
