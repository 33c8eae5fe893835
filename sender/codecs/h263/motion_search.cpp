#include "sender/codecs/h263/motion_search.hpp"

#include <limits>

#include "common/h263/macroblock_writer.hpp"

namespace rainfade::h263 {
namespace {

constexpr int kImpossible = std::numeric_limits<int>::max();

/// Sums of absolute differences, per unit of quantiser. Under the first, no vector could pay for
/// its bits. Over the second, the descent has probably stopped in the wrong valley.
constexpr int kStillSad = 12;
constexpr int kLostSad = 250;

MotionVector whole_pixels(MotionVector vector) { return {vector.x & ~1, vector.y & ~1}; }

}  // namespace

MotionSearch::MotionSearch(const Kernels& kernels, const Picture& source, const Picture& reference,
                           Position at, MotionVector predicted, int quant)
    : kernels_(kernels),
      source_(source.macroblock(0, at)),
      reference_(reference.macroblock(0, at)),
      stride_(source.plane(0).stride),
      limits_(source.grid(), at),
      predicted_(predicted),
      quant_(quant),
      best_cost_(kImpossible) {}

[[gnu::flatten]] Match MotionSearch::run(std::span<const MotionVector> hints) {
  consider_once({});
  if (best_.sad < kStillSad * quant_) return best_;

  consider_once(whole_pixels(limits_.clamp(predicted_)));
  for (const MotionVector hint : hints) consider_once(whole_pixels(limits_.clamp(hint)));
  descend();
  if (best_.sad > kLostSad * quant_) look_afar();
  refine_to_half_pixels();
  if (predicted_.phase() != 0 && predicted_ != best_.vector) consider(predicted_);
  return best_;
}

int MotionSearch::consider(MotionVector vector) {
  return limits_.allow(vector) ? consider_allowed(vector) : kImpossible;
}

inline int MotionSearch::consider_allowed(MotionVector vector) {
  const int sad =
      kernels_.sad16(source_, reference_ + vector.offset(stride_), stride_, vector.phase());
  // The zero vector is priced as free, because it lets the macroblock be skipped. A bit is worth
  // about one quantiser (Sullivan and Wiegand, "Rate-Distortion Optimization for Video
  // Compression").
  const int cost = sad + (vector == MotionVector{} ? 0 : quant_ * vector_bits(vector - predicted_));
  if (cost < best_cost_) {
    best_ = {vector, sad};
    best_cost_ = cost;
  }
  return cost;
}

void MotionSearch::consider_once(MotionVector vector) {
  if (!limits_.allow(vector)) return;
  std::uint32_t& row = tried_[(vector.y + kVectorRange) / 2];
  const std::uint32_t bit = 1U << (vector.x + kVectorRange) / 2;
  if ((row & bit) == 0) consider_allowed(vector);
  row |= bit;
}

void MotionSearch::descend() {
  MotionVector centre;
  do {
    centre = best_.vector;
    for (const MotionVector step : {MotionVector{-2, 0}, {2, 0}, {0, -2}, {0, 2}}) {
      consider_once(centre + step);
    }
  } while (centre != best_.vector);
}

void MotionSearch::look_afar() {
  constexpr int kSpacing = 20;
  for (int y = -kSpacing; y <= kSpacing; y += kSpacing) {
    for (int x = -kSpacing; x <= kSpacing; x += kSpacing) consider_once({x, y});
  }
  descend();
}

void MotionSearch::refine_to_half_pixels() {
  const MotionVector centre = best_.vector;
  const int left = consider(centre + MotionVector{-1, 0});
  const int right = consider(centre + MotionVector{1, 0});
  const int up = consider(centre + MotionVector{0, -1});
  const int down = consider(centre + MotionVector{0, 1});
  consider(centre + MotionVector{left < right ? -1 : 1, up < down ? -1 : 1});
}

}  // namespace rainfade::h263
