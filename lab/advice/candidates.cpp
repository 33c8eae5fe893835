#include "lab/advice/candidates.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <set>

#include "common/base/text.hpp"
#include "common/settings/paths.hpp"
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

constexpr std::array<double, 6> kParities = {0, 0.05, 0.1, 0.2, 0.35, 0.5};

/// A fixed rate does best just under a steady bottleneck, where a grid would miss it.
constexpr std::array<double, 2> kOfBottleneck = {0.98, 0.92};

constexpr const char* kNoSlices = "codec.slices=false";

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

/// Just under the slowest steady bottleneck that the link ever has. Empty if that is over the
/// budget.
std::vector<double> rates_under_bottleneck(const Field& field) {
  double least = field.budget_kbps / kOfBottleneck.back();
  for (const Settings& state : timeline(field.settings)) {
    const double mtu = state.link().mtu();
    double kbps = 0;  // of all paths together
    for (int path = 0; path < paths_in_use(state); ++path) {
      const v1::ChannelSettings& link = link_of(state, path);
      kbps += link.rate_kbps() > 0 ? link.rate_kbps() * mtu / (mtu + link.overhead_bytes()) : least;
    }
    least = std::min(least, kbps);
  }
  std::vector<double> rates;
  for (const double share : kOfBottleneck) {
    if (share * least < 0.99 * field.budget_kbps) rates.push_back(tidy_rate(share * least, field));
  }
  return rates;
}

bool has_bit_errors(const Settings& settings) {
  return std::ranges::any_of(timeline(settings), [](const Settings& state) {
    for (int path = 0; path < path_count(state); ++path) {
      const v1::ChannelSettings& link = link_of(state, path);
      if (link.ber() > 0 || link.byte_error_rate() > 0 || link.radio() != "none") return true;
    }
    return false;
  });
}

/// The best of `ranking` in each of the leading families that have a fixed rate.
std::vector<Candidate> leaders_of(std::span<const Candidate> ranking) {
  std::vector<Candidate> leaders;
  std::set<std::vector<std::string>> families;
  for (const Candidate& one : ranking) {
    if (one.kbps && families.size() < kFamiliesRefined && families.insert(one.settings).second)
      leaders.push_back(one);
  }
  return leaders;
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
  if (parity.value_or(0) > 0) all.push_back(fmt::format("repair.parity={}", *parity));
  if (!slices) all.emplace_back(kNoSlices);
  return all;
}

std::vector<Candidate> protected_candidates(const Field& field) {
  const Settings& settings = field.settings;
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
  if (has_bit_errors(settings)) {
    all.insert(all.end(), {{"ifr"}, {"resync"}, {"erec"}});
    for (const std::string rate : {"auto", "1/2", "3/4", "7/8"}) {
      all.push_back({"ecc-ifr", {"fec.rate=" + rate}});
      if (settings.channel().soft()) all.back().settings.emplace_back("fec.decision=soft");
    }
  }
  std::ranges::move(path_candidates(field), std::back_inserter(all));
  if (field.has_bottleneck) {
    for (Candidate& candidate : all) {
      if (candidate.scheme != "auto") candidate.settings.emplace_back("link.adapt=true");
    }
  }
  return all;
}

std::vector<Candidate> path_candidates(const Field& field) {
  if (path_count(field.settings) == 1 || field.settings.link().has_paths()) return {};
  return {{"auto"},
          {"auto", {"link.paths=duplicate"}},
          {"auto", {"link.paths=split"}},
          {"auto", {"link.paths=first"}}};
}

std::vector<Candidate> fixed_candidates(const Field& field) {
  const std::vector<std::string> with_feedback = {"feedback.newpred=nack",
                                                  "repair.retransmit=true"};
  std::vector<double> likely = rates_under_bottleneck(field);
  std::vector<double> rates = coarse_rates(field);
  rates.insert(rates.end(), likely.begin(), likely.end());
  const double likeliest = likely.empty() ? field.budget_kbps : likely.back();

  std::vector<Candidate> all;
  for (const double kbps : rates) {
    all.push_back({"h264", {}, kbps, kUsualPeriod, 0});
    if (field.has_bottleneck || kbps == likeliest)
      all.push_back({"h264", with_feedback, kbps, 0, 0});
  }
  for (const int period : {3, 10, 0}) all.push_back({"h264", {}, likeliest, period, 0});
  for (const double parity : {0.1, 0.35})
    all.push_back({"h264", with_feedback, likeliest, 0, parity});
  if (!has_bit_errors(field.settings)) return all;
  for (const std::string rate : {"1/2", "3/4", "7/8", "13/14"}) {
    for (Candidate coded : {Candidate{"h264", with_feedback, likeliest, 0, 0},
                            {"h264", {}, likeliest, kUsualPeriod, 0}}) {
      coded.settings.insert(coded.settings.end(), {"fec.code=conv", "fec.rate=" + rate});
      if (field.settings.channel().soft()) coded.settings.emplace_back("fec.decision=soft");
      all.push_back(std::move(coded));
    }
  }
  return all;
}

std::vector<Candidate> neighbours_of_best(std::span<const Candidate> ranking, const Field& field) {
  std::vector<Candidate> all;
  for (const Candidate& best : leaders_of(ranking)) {
    all.push_back(best);
    for (const double step : {kHalfRateStep, 1 / kHalfRateStep})
      all.emplace_back(best).kbps = tidy_rate(*best.kbps * step, field);
    all.emplace_back(best).slices = !best.slices;
    for (const double parity : kParities) all.emplace_back(best).parity = parity;
    // Under NEWPRED a keyframe ends no damage sooner.
    if (std::ranges::count(best.settings, "feedback.newpred=nack") > 0) continue;
    for (const int period : kPeriods) all.emplace_back(best).period = period;
  }
  return all;
}

std::vector<Candidate> with_all_gains(std::span<const Candidate> before,
                                      std::span<const Candidate> after) {
  std::vector<Candidate> all;
  for (const Candidate& leader : leaders_of(before)) {
    Candidate& gained = all.emplace_back(leader);
    for (const Candidate& better : after) {
      if (better.name() == leader.name()) break;
      if (!better.kbps || better.settings != leader.settings) continue;
      const auto take = [&](auto setting) {
        if (gained.*setting == leader.*setting) gained.*setting = better.*setting;
      };
      take(&Candidate::kbps);
      take(&Candidate::period);
      take(&Candidate::parity);
      take(&Candidate::slices);
    }
  }
  return all;
}

}  // namespace rainfade
