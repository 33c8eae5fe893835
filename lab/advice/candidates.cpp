#include "lab/advice/candidates.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <set>

#include "common/base/text.hpp"
#include "common/settings/schedule.hpp"

namespace rainfade {

namespace {

/// The coarse grid halves the rate in two steps, down to an eighth of the budget. The second look
/// takes half-steps.
constexpr double kRateStep = 0.7071;
constexpr int kRateSteps = 6;
constexpr double kHalfRateStep = 0.8409;

/// In pictures; 0 is one keyframe only.
constexpr std::array<int, 6> kPeriods = {1, 3, 10, 30, 100, 0};
constexpr int kUsualPeriod = 30;

/// To three digits, and no more than the budget.
double tidy_rate(double kbps, const Field& field) {
  if (kbps >= 0.99 * field.budget_kbps) return field.budget_kbps;
  return parse_number<double>(fmt::format("{:.3g}", kbps)).value_or(kbps);
}

std::vector<double> coarse_rates(const Field& field) {
  std::vector<double> rates;
  for (double kbps = field.budget_kbps; std::ssize(rates) <= kRateSteps; kbps *= kRateStep)
    rates.push_back(tidy_rate(kbps, field));
  return rates;
}

}  // namespace

std::string Candidate::name() const {
  const std::vector<std::string> all = all_settings();
  return all.empty() ? scheme : scheme + " " + join(all, " ");
}

std::vector<std::string> Candidate::all_settings() const {
  std::vector<std::string> all = settings;
  if (kbps) all.push_back(fmt::format("link.budget_kbps={}", *kbps));
  if (period) all.push_back(fmt::format("codec.intra_period={}", *period));
  return all;
}

std::vector<Candidate> protected_candidates(const Field& field) {
  const Settings& settings = field.settings;
  const std::vector<Settings> states = timeline(settings);
  const auto ever = [&](auto holds) {
    return std::ranges::any_of(states,
                               [&](const Settings& state) { return holds(state.channel()); });
  };
  std::vector<Candidate> all = {
      {"auto"},
      {"auto", {"repair.retransmit=false"}},
      {"auto", {"repair.parity=0", "codec.slices=false"}},
      {"h264", {"codec.intra_period=0", "codec.slices=false"}},
      {"h264", {"codec.intra_period=10"}},
      {"h264", {"codec.intra_period=15", "codec.intra_refresh=true", "repair.parity=0.3"}},
      {"ifr", {"repair.parity=auto", "repair.retransmit=true"}}};
  for (const std::string share : {"0", "0.15", "0.3", "0.6"})
    all.push_back({"auto", {"repair.parity=" + share}});

  // Only H.263's datagrams are of any use once a bit is wrong.
  if (ever([](const auto& link) {
        return link.ber() > 0 || link.byte_error_rate() > 0 || link.radio() != "none";
      })) {
    all.insert(all.end(), {{"ifr"}, {"resync"}, {"erec"}});
    for (const std::string rate : {"auto", "1/2", "3/4", "7/8"}) {
      all.push_back({"ecc-ifr", {"fec.rate=" + rate}});
      if (settings.channel().soft()) all.back().settings.emplace_back("fec.decision=soft");
    }
  }
  if (field.has_bottleneck) {
    for (Candidate& candidate : all) {
      if (candidate.scheme != "auto") candidate.settings.emplace_back("link.adapt=true");
    }
    for (const double kbps : coarse_rates(field))
      all.push_back({"auto", {"link.adapt=false"}, kbps});
  }
  return all;
}

std::vector<Candidate> fixed_candidates(const Field& field) {
  std::vector<Candidate> all;
  for (const double kbps : coarse_rates(field)) all.push_back({"h264", {}, kbps, kUsualPeriod});
  for (const int period : {3, 10, 0}) all.push_back({"h264", {}, field.budget_kbps, period});
  return all;
}

std::vector<Candidate> neighbours_of_best(std::span<const Candidate> ranking, const Field& field) {
  std::vector<Candidate> all;
  std::set<std::string> families;
  for (const Candidate& best : ranking) {
    if (!best.kbps || !families.insert(best.scheme).second) continue;
    all.push_back(best);
    for (const double step : {kHalfRateStep, 1 / kHalfRateStep})
      all.emplace_back(best).kbps = tidy_rate(*best.kbps * step, field);
    for (const int period : kPeriods) {
      if (best.period) all.emplace_back(best).period = period;
    }
  }
  return all;
}

}  // namespace rainfade
