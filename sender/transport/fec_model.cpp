#include "sender/transport/fec_model.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <vector>

namespace rainfade {
namespace {

/// The PSNR in dB that a picture loses with half its bits, and by being damaged.
constexpr double kCostOfHalving = 4.5;
constexpr double kCostOfDamage = 12;

/// A larger picture is judged as one of this size, which errs towards more FEC.
constexpr int kMostDatagrams = 40;

constexpr double kNegligible = 1e-10;

/// The chance of each number of datagrams that are still owed, by whether the last one was lost.
using Debts = std::array<std::vector<double>, 2>;

void send_one(Debts& debts, double after_arrival, double after_loss) {
  auto& [arrived, lost] = debts;
  arrived.push_back(0);
  lost.push_back(0);
  for (std::size_t owed = arrived.size(); owed-- > 0;) {
    arrived[owed] = arrived[owed] * (1 - after_arrival) + lost[owed] * (1 - after_loss);
    lost[owed] = owed == 0 ? 0 : arrived[owed - 1] * after_arrival + lost[owed - 1] * after_loss;
  }
  if (arrived.back() + lost.back() > kNegligible) return;
  arrived.pop_back();
  lost.pop_back();
}

}  // namespace

/// Each loss, of FEC too, adds to a debt, and each picture's FEC pays some off. A picture is
/// repaired if the debt is ever cleared within the span.
double chance_of_failure(const FecConditions& conditions, double parity) {
  const double loss = std::min(conditions.loss, 0.5);
  const double after_loss = std::clamp(conditions.loss_after_loss, 0.0, 0.95);
  const double after_arrival = std::min(loss * (1 - after_loss) / (1 - loss), 1.0);
  Debts debts = {{{1 - loss}, {loss}}};
  double failure = 1;
  for (int picture = 0; picture < conditions.span && failure > 1e-7; ++picture) {
    const auto paid = std::lround(parity * (picture + 1)) - std::lround(parity * picture);
    for (int count = 0; count < conditions.datagrams + paid; ++count)
      send_one(debts, after_arrival, after_loss);
    failure = 0;
    for (std::vector<double>& by_debt : debts) {
      by_debt.erase(by_debt.begin(), by_debt.begin() + std::min(paid, std::ssize(by_debt) - 1));
      by_debt[0] = 0;
      failure = std::accumulate(by_debt.begin(), by_debt.end(), failure);
    }
  }
  // A round of retransmission fails if it loses any of the few datagrams that it has.
  const double few = std::max(1 / (1 - after_loss), loss * conditions.datagrams);
  for (int round = 0; round < conditions.retransmissions; ++round)
    failure *= std::min(loss + (round == 0 ? after_arrival * (few - 1) : 0), 1.0);
  return failure;
}

FecChoice choose_fec(const FecConditions& conditions, std::optional<double> fixed_share) {
  FecConditions judged = conditions;
  judged.datagrams = std::min(conditions.datagrams, kMostDatagrams);
  const auto price_of = [&](double share) {
    return kCostOfHalving * std::log2((1 + share) * (1 + judged.header_share));
  };
  const auto judge = [&](double share) {
    const double spoilt =
        chance_of_failure(judged, share * judged.datagrams) * judged.pictures_damaged;
    const double damaged = spoilt / (1 + spoilt / 2);
    return FecChoice{share, damaged, price_of(share) + kCostOfDamage * damaged};
  };
  FecChoice best = judge(fixed_share.value_or(0));
  // Over a span, a picture need not have a whole number.
  const int steps = judged.datagrams * (judged.datagrams < 12 ? std::min(judged.span, 3) : 1);
  for (int step = 1; !fixed_share && step <= steps; ++step) {
    const double share = 1.0 * step / steps;
    if (price_of(share) > best.cost_db) break;
    if (const FecChoice next = judge(share); next.cost_db < best.cost_db) best = next;
  }
  return best;
}

}  // namespace rainfade
