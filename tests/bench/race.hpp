// A benchmark of ours against a peer's, in one run and on one thread.
#pragma once

#include <benchmark/benchmark.h>

#include <algorithm>
#include <chrono>
#include <string>
#include <vector>

namespace rainfade::bench {

/// Times `ours` and `peer` in turn, so that both meet the same state of the machine. Each does
/// `units` of work. Reports the median rate of each, and their ratio.
template <typename Ours, typename Peer>
void race(benchmark::State& state, const std::string& unit, double units, Ours ours, Peer peer) {
  const auto rate_of = [&](auto& work) {
    const auto start = std::chrono::steady_clock::now();
    work();
    return units / std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
  };
  const auto median = [](std::vector<double> rates) {
    std::ranges::sort(rates);
    return rates[rates.size() / 2];
  };
  std::vector<double> our_rates;
  std::vector<double> peer_rates;
  while (state.KeepRunning()) {
    our_rates.push_back(rate_of(ours));
    peer_rates.push_back(rate_of(peer));
  }
  state.counters["ours_" + unit + "/s"] = median(our_rates);
  state.counters["peer_" + unit + "/s"] = median(peer_rates);
  state.counters["speed_ratio"] = median(our_rates) / median(peer_rates);
}

}  // namespace rainfade::bench
