#include "receiver/codecs/wyner_ziv/bin_belief.hpp"

#include <numeric>
#include <utility>

#include "common/wire/wyner_ziv.hpp"
#include "receiver/codecs/wyner_ziv/error_law.hpp"

namespace rainfade::wyner_ziv {
namespace {

using Run = BinBelief::Run;
constexpr std::size_t kRun = BinBelief::kRun;

template <typename Visit>
void for_each_lane(Visit visit) {
#pragma GCC unroll 1  // unrolled, it is not vectorised
  for (std::size_t lane = 0; lane < kRun; ++lane) visit(lane);
}

/// Past the end of `values` a run holds ones.
Run run_of(std::span<const float> values, std::size_t first) {
  Run run;
  run.fill(1);
  std::copy_n(&values[first], std::min(kRun, values.size() - first), run.begin());
  return run;
}

/// What the code says of a run of samples.
struct CodeBelief {
  CodeBelief(std::span<const Odds> code, int planes, std::size_t first) {
    const std::size_t samples = code.size() / planes;
    of_gray[0].fill(1);
    for (int plane = 0; plane < planes; ++plane) {
      Run& own = odds[plane] = run_of(code.subspan(plane * samples, samples), first);
      Run zero;
      for_each_lane([&](auto i) {
        own[i] = bounded(own[i]);
        zero[i] = 1 / (1 + own[i]);
      });
      for (std::size_t gray = std::size_t{1} << plane; gray-- > 0;) {
        Run by_zero;
        Run by_one;
        for_each_lane([&](auto i) {
          by_zero[i] = of_gray[gray][i] * zero[i];
          by_one[i] = by_zero[i] * own[i];
        });
        of_gray[2 * gray] = by_zero;
        of_gray[2 * gray + 1] = by_one;
      }
    }
  }

  std::array<Run, wire::kMostPlanes> odds;
  std::array<Run, 1 << wire::kMostPlanes> of_gray;
};

/// Calls `visit(Gray code, chance, chance times mean distance from the centre)` for each bin.
template <typename Visit>
void for_each_bin(const Expectation& expected, std::size_t first, int planes, Visit visit) {
  const Run centre = run_of(expected.centre, first);
  const Run variance = run_of(expected.variance, first);
  std::array<Run, 2> below{};
  for (int edge = 0; edge <= 1 << planes; ++edge) {
    const float place = lower_edge(edge, planes);
    std::array<Run, 2> within;
    for_each_lane([&](auto i) {
      const Integrals up_to(place - centre[i], variance[i]);
      within[0][i] = up_to.chance - std::exchange(below[0][i], up_to.chance) + kLeastBinChance;
      within[1][i] = up_to.first - std::exchange(below[1][i], up_to.first);
    });
    if (edge > 0) visit(wire::gray_code(edge - 1), within[0], within[1]);
  }
}

}  // namespace

BinBelief::BinBelief(Expectation expected, int planes)
    : expected_(std::move(expected)),
      planes_(planes),
      chances_((expected_.centre.size() + kRun - 1) / kRun << planes) {
  for (std::size_t first = 0; first < expected_.centre.size(); first += kRun) {
    for_each_bin(expected_, first, planes, [&](int gray, const Run& chance, const Run&) {
      chances_[(first / kRun << planes) + gray] = chance;
    });
  }
}

double BinBelief::entropy() const {
  Run bits{};
  for (const Run& chance : chances_)
    for_each_lane([&](auto i) { bits[i] -= chance[i] * rough_log2(chance[i]); });
  return std::accumulate(bits.begin(), bits.end(), 0.0);
}

void BinBelief::weigh(std::span<const Odds> code, std::span<Odds> prior) const {
  const std::size_t samples = expected_.centre.size();
  for (std::size_t first = 0; first < samples; first += kRun) {
    CodeBelief said(code, planes_, first);
    auto& posterior = said.of_gray;
    const Run* chances = &chances_[first / kRun << planes_];
    for (int gray = 0; gray < 1 << planes_; ++gray) {
      const Run chance = chances[gray];
      for_each_lane([&](auto i) { posterior[gray][i] *= chance[i]; });
    }
    // The lowest plane first. Each is then summed away.
    for (int plane = planes_ - 1; plane >= 0; --plane) {
      Run zero{};
      Run one{};
      for (std::size_t upper = 0; upper < std::size_t{1} << plane; ++upper) {
        Run either;
        for_each_lane([&](auto i) {
          zero[i] += posterior[2 * upper][i];
          one[i] += posterior[2 * upper + 1][i];
          either[i] = posterior[2 * upper][i] + posterior[2 * upper + 1][i];
        });
        posterior[upper] = either;
      }
      for_each_lane([&](auto i) { one[i] = bounded(one[i] / zero[i] / said.odds[plane][i]); });
      std::copy_n(one.begin(), std::min(kRun, samples - first), &prior[plane * samples + first]);
    }
  }
}

Column BinBelief::means(std::span<const Odds> code) const {
  Column means = expected_.centre;
  for (std::size_t first = 0; first < means.size(); first += kRun) {
    const CodeBelief said(code, planes_, first);
    Run total{};
    Run distance{};
    for_each_bin(expected_, first, planes_, [&](int gray, const Run& chance, const Run& moment) {
      for_each_lane([&](auto i) {
        total[i] += said.of_gray[gray][i] * chance[i];
        distance[i] += said.of_gray[gray][i] * moment[i];
      });
    });
    for (std::size_t i = 0; i < std::min(kRun, means.size() - first); ++i)
      means[first + i] += distance[i] / total[i];
  }
  return means;
}

}  // namespace rainfade::wyner_ziv
