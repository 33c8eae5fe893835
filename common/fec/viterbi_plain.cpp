#include <algorithm>

#include "common/fec/trellis.hpp"
#include "common/fec/viterbi.hpp"

namespace rainfade::fec {

Bits viterbi_plain(std::span<const SoftBit> received, MotherCode code) {
  const BranchLabels labels(code);
  const std::vector<BranchCosts> costs = branch_costs(received);
  std::vector<Decisions> decisions(costs.size());
  std::array<int, kStates> metrics{};
  std::fill(metrics.begin() + 1, metrics.end(), kWorstMetric);

  for (std::size_t step = 0; step < costs.size(); ++step) {
    const auto extend = [&](int state, int label) {
      return std::min<int>(metrics[state] + costs[step][label], kWorstMetric);
    };
    std::array<int, kStates> next{};
    for (int s = 0; s < kButterflies; ++s) {
      for (int input = 0; input < 2; ++input) {
        const int label = labels.of_butterfly[s] ^ (labels.by_input * input);
        const int from_lower = extend(s, label);
        const int from_upper = extend(s + kButterflies, label ^ labels.by_oldest);
        next[2 * s + input] = std::min(from_lower, from_upper);
        if (from_upper <= from_lower) decisions[step][input][s / 8] |= 1 << (s % 8);
      }
    }
    metrics = next;
    if ((step + 1) % kStepsPerRenormalisation == 0) {
      const int best = std::ranges::min(metrics);
      for (int& metric : metrics) metric -= best;
    }
  }
  return trace_back(decisions);
}

}  // namespace rainfade::fec
