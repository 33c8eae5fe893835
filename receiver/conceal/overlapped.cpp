// compensate_overlapped() on Highway. Each sample has its own sum, so the result is the same for
// any width of vector.
#include "receiver/conceal/overlapped.hpp"

#include <algorithm>
#include <array>
#include <cmath>

// clang-format off
#include "common/base/vector_targets.hpp"
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "receiver/conceal/overlapped.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>
// clang-format on

HWY_BEFORE_NAMESPACE();
namespace rainfade::overlapped::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

/// A vector, and its weight with each of the nine macroblocks around a hole.
struct Voice {
  MotionVector vector;
  std::array<float, 9> weights = {};
};

void gather_voices(Position hole, MacroblockGrid grid, const GuessField& guesses,
                   std::vector<Voice>& voices) {
  voices.clear();
  for (std::size_t i = 0; i < kStepsAround.size(); ++i) {
    const Position at = hole + kStepsAround[i];
    if (!grid.contains(at)) continue;
    for (const Guess& guess : guesses[grid.index(at)]) {
      const auto found = std::ranges::find(voices, guess.vector, &Voice::vector);
      (found != voices.end() ? *found : voices.emplace_back(Voice{guess.vector})).weights[i] +=
          guess.weight;
    }
  }
}

/// [n][i]: how much the macroblock before, the hole itself, and the one after count at sample i.
template <int kSide>
std::array<std::array<float, kSide>, 3> make_windows() {
  constexpr float kReach = 1.1F;  // in macroblocks, from a window's centre to its end
  std::array<std::array<float, kSide>, 3> windows{};
  for (int n = 0; n < 3; ++n) {
    for (int i = 0; i < kSide; ++i) {
      const float distance =
          std::abs((static_cast<float>(i) + 0.5F) / kSide + 0.5F - static_cast<float>(n));
      const float height = std::max(1 - distance * distance / (kReach * kReach), 0.0F);
      windows[n][i] = height * height;
    }
  }
  return windows;
}

/// A block and one more row and column, with the picture's edges repeated outward.
template <int kSide>
class Patch {
 public:
  const std::uint8_t* at(int x, int y) const { return first_ + y * stride_ + x; }

  void move_to(ConstPlane plane, int left, int top) {
    if (left >= 0 && top >= 0 && left + kSide < plane.width && top + kSide < plane.height) {
      first_ = plane.at(left, top);
      stride_ = plane.stride;
      return;
    }
    first_ = copy_.data();
    stride_ = kSpan;
    for (int y = 0; y <= kSide; ++y) {
      const std::uint8_t* row = plane.at(0, std::clamp(top + y, 0, plane.height - 1));
      for (int x = 0; x <= kSide; ++x)
        copy_[y * kSpan + x] = row[std::clamp(left + x, 0, plane.width - 1)];
    }
  }

 private:
  static constexpr std::size_t kSpan = kSide + 1;

  const std::uint8_t* first_ = nullptr;
  std::ptrdiff_t stride_ = 0;
  std::array<std::uint8_t, kSpan * kSpan> copy_{};
};

/// Fills a hole in kCount planes from `first_plane` on, which share their weights.
template <int kSide, int kCount>
void blend(Picture& to, const Picture& from, int first_plane, Position hole,
           const std::vector<Voice>& voices) {
  // A vector counts half pixels of luma, which are quarter pixels of chroma.
  constexpr int kShift = kSide == kMacroblockSize ? 1 : 2;
  constexpr int kSteps = 1 << kShift;
  using Block = std::array<std::array<float, kSide>, kSide>;
  static const auto windows = make_windows<kSide>();
  const hn::CappedTag<float, kSide> tag;
  const hn::Rebind<std::int32_t, decltype(tag)> wholes;
  const hn::Rebind<std::uint8_t, decltype(tag)> bytes;
  const auto lanes = static_cast<int>(hn::Lanes(tag));

  std::array<Block, kCount> sums{};
  Block weights{};
  std::array<Patch<kSide>, kCount> patches;
  for (const auto& [vector, own] : voices) {
    for (int plane = 0; plane < kCount; ++plane) {
      patches[plane].move_to(from.plane(first_plane + plane),
                             hole.column * kSide + (vector.x >> kShift),
                             hole.row * kSide + (vector.y >> kShift));
    }
    std::array<std::array<float, kSide>, 3> columns{};
    for (int n = 0; n < 3; ++n) {
      for (int y = 0; y < kSide; ++y) {
        columns[n][y] =
            own[n] * windows[0][y] + own[3 + n] * windows[1][y] + own[6 + n] * windows[2][y];
      }
    }
    const auto steps = hn::Set(tag, kSteps);
    const auto right = hn::Set(tag, static_cast<float>(vector.x & (kSteps - 1)));
    const auto down = hn::Set(tag, static_cast<float>(vector.y & (kSteps - 1)));
    for (int x = 0; x < kSide; x += lanes) {
      // Each row is interpolated across once, and then serves the samples above and below it.
      std::array<std::array<float, kSide>, kCount> above{};
      for (int y = -1; y < kSide; ++y) {
        auto weight = hn::Zero(tag);
        if (y >= 0) {
          for (int n = 0; n < 3; ++n)
            weight += hn::Set(tag, columns[n][y]) * hn::LoadU(tag, &windows[n][x]);
          hn::StoreU(hn::LoadU(tag, &weights[y][x]) + weight, tag, &weights[y][x]);
        }
        for (int plane = 0; plane < kCount; ++plane) {
          const std::uint8_t* row = patches[plane].at(x, y + 1);
          const auto here = hn::ConvertTo(tag, hn::PromoteTo(wholes, hn::LoadU(bytes, row)));
          const auto next = hn::ConvertTo(tag, hn::PromoteTo(wholes, hn::LoadU(bytes, row + 1)));
          const auto below = (steps - right) * here + right * next;
          if (y >= 0) {
            const auto sample = (steps - down) * hn::LoadU(tag, above[plane].data()) + down * below;
            float* sum = &sums[plane][y][x];
            hn::StoreU(hn::LoadU(tag, sum) + weight * sample, tag, sum);
          }
          hn::StoreU(below, tag, above[plane].data());
        }
      }
    }
  }
  for (int plane = 0; plane < kCount; ++plane) {
    const Plane samples = to.plane(first_plane + plane);
    for (int y = 0; y < kSide; ++y) {
      for (int x = 0; x < kSide; x += lanes) {
        const auto sum = hn::LoadU(tag, &sums[plane][y][x]);
        const auto weight = hn::LoadU(tag, &weights[y][x]) * hn::Set(tag, kSteps * kSteps);
        const auto twice = hn::ConvertTo(wholes, (sum + sum) / weight);
        hn::StoreU(hn::DemoteTo(bytes, hn::ShiftRight<1>(twice + hn::Set(wholes, 1))), bytes,
                   samples.at(hole.column * kSide + x, hole.row * kSide + y));
      }
    }
  }
}

void compensate(DecodedPicture& decoded, const Picture& reference, const GuessField& guesses) {
  const MacroblockGrid grid = decoded.picture.grid();
  std::vector<Voice> voices;
  for (const int index : decoded.holes()) {
    const Position hole = grid.position(index);
    gather_voices(hole, grid, guesses, voices);
    blend<kMacroblockSize, 1>(decoded.picture, reference, 0, hole, voices);
    blend<kMacroblockSize / 2, kPlanes - 1>(decoded.picture, reference, 1, hole, voices);
  }
}

}  // namespace rainfade::overlapped::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace rainfade {
namespace overlapped {

HWY_EXPORT(compensate);

}  // namespace overlapped

void compensate_overlapped(DecodedPicture& decoded, const Picture& reference,
                           const GuessField& guesses) {
  using namespace overlapped;
  HWY_DYNAMIC_DISPATCH(compensate)(decoded, reference, guesses);
}

}  // namespace rainfade
#endif
