#include "common/bits/interleaver.hpp"

#include <algorithm>
#include <limits>
#include <utility>

namespace rainfade {
namespace {

/// The largest term of the continued fraction of length / step, or the maximum if the two share a
/// factor. Small terms mean that no few steps land close to where they began (Zaremba's criterion
/// for lattice points), and the same then holds for the inverse permutation.
std::size_t largest_quotient(std::size_t length, std::size_t step) {
  std::size_t largest = 0;
  while (step != 0) {
    largest = std::max(largest, length / step);
    length = std::exchange(step, length % step);
  }
  return length == 1 ? largest : std::numeric_limits<std::size_t>::max();
}

}  // namespace

std::size_t interleaver_step(std::size_t length) {
  constexpr std::size_t kCandidates = 64;
  const std::size_t golden_section = length * 381966 / 1000000;
  std::size_t best = 1;
  std::size_t best_quotient = length;
  for (std::size_t step = golden_section; step < std::min(length, golden_section + kCandidates);
       ++step) {
    const std::size_t quotient = largest_quotient(length, step);
    if (quotient < best_quotient) {
      best = step;
      best_quotient = quotient;
    }
  }
  return best;
}

}  // namespace rainfade
