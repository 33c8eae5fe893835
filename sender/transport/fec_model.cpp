#include "sender/transport/fec_model.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <numeric>
#include <vector>

#include "common/fec/sliding_code.hpp"

namespace rainfade {
namespace {

/// The PSNR in dB that a picture loses with half its bits, and by being damaged. The second is a
/// third more than is measured, since the model leaves out the debt that earlier pictures hand on.
constexpr double kCostOfHalving = 4.2;
constexpr double kCostOfDamage = 14;

/// A larger picture is judged as one of this size, which errs towards more FEC.
constexpr int kMostDatagrams = 40;

constexpr double kNegligible = 1e-7;

/// The chance of each number of datagrams that are still owed, by whether the last one was lost.
using Debts = std::array<std::vector<double>, 2>;

/// The chance that a datagram is lost after one that arrived, for the loss rate to hold.
double loss_after_arrival(double loss, double after_loss) {
  return std::min(loss * (1 - after_loss) / (1 - loss), 1.0);
}

void send_one(Debts& debts, double loss, double after_loss) {
  const double after_arrival = loss_after_arrival(loss, after_loss);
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

/// A round of retransmission fails if it loses any of the few datagrams that it has.
double chance_of_failed_round(const FecConditions& conditions) {
  const double loss = conditions.loss;
  const double run = 1 / std::max(1 - conditions.loss_after_loss, 1.0 / conditions.datagrams);
  const double few = std::max(run, loss * conditions.datagrams);
  const double onset = loss_after_arrival(loss, conditions.loss_after_loss);
  return 1 - (1 - conditions.nack_loss) * (1 - loss) * std::pow(1 - onset, few - 1);
}

}  // namespace

/// Each loss, of FEC too, adds to a debt, and each picture's FEC pays some off. A picture is
/// repaired once the debt is cleared.
std::vector<double> chances_of_failure(const FecConditions& conditions, double parity, int span) {
  const double loss = conditions.loss;
  Debts debts = {{{1 - loss}, {loss}}};
  std::vector<double> failures(span);
  for (int picture = 0; picture < span; ++picture) {
    const auto paid = static_cast<std::int64_t>(parity * (picture + 1) + 0.499) -
                      static_cast<std::int64_t>(parity * picture + 0.499);
    send_one(debts, loss, conditions.loss_after_pause);
    for (int count = 1; count < conditions.datagrams + paid; ++count)
      send_one(debts, loss, conditions.loss_after_loss);
    for (std::vector<double>& by_debt : debts) {
      by_debt.erase(by_debt.begin(), by_debt.begin() + std::min(paid, std::ssize(by_debt) - 1));
      by_debt[0] = 0;
      failures[picture] = std::accumulate(by_debt.begin(), by_debt.end(), failures[picture]);
    }
    if (failures[picture] < 100 * kNegligible) break;
    if (parity == 0) return std::vector<double>(span, failures[0]);
  }
  return failures;
}

FecChoice choose_fec(const FecConditions& conditions, std::optional<double> fixed_share) {
  FecConditions judged = conditions;
  judged.datagrams = std::min(conditions.datagrams, kMostDatagrams);
  judged.loss = std::min(conditions.loss, 0.5);
  // An FEC datagram covers only so many, which is fewer pictures if they are cut finely.
  const int span = std::min(
      std::ranges::max(judged.deadlines, {}, &FecConditions::Deadline::fec_pictures).fec_pictures,
      std::max(static_cast<int>(fec::kLongestRun) / conditions.datagrams, 1));
  const double failed_round = chance_of_failed_round(judged);
  const double unprotected = std::max(chances_of_failure(judged, 0, 1)[0], kNegligible);
  const auto price_of = [&](double share) {
    return kCostOfHalving * std::log2((1 + share) * (1 + judged.header_share));
  };
  const auto judge = [&](double share) {
    const std::vector<double> failures =
        chances_of_failure(judged, share * judged.fec_intact * judged.datagrams, span);
    double spoilt = 0;
    for (const auto& [fec_pictures, retransmissions, pictures] : judged.deadlines) {
      spoilt += pictures * failures[std::min(fec_pictures, span) - 1] *
                std::pow(failed_round, retransmissions);
    }
    const double damaged = spoilt / (1 + spoilt / 2);
    // A NACK is sent before any FEC comes but the picture's own.
    const double retransmitted =
        judged.copies * judged.loss * std::sqrt(std::min(failures[0] / unprotected, 1.0));
    return FecChoice{share, damaged, price_of(share + retransmitted) + kCostOfDamage * damaged};
  };
  FecChoice best = judge(fixed_share.value_or(0));
  // Over a span, a picture need not have a whole number.
  const int steps = judged.datagrams * (judged.datagrams < 12 ? std::min(span, 3) : 1);
  for (int step = 1; !fixed_share && step <= steps; ++step) {
    const double share = 1.0 * step / steps;
    if (price_of(share) > best.cost_db) break;
    if (const FecChoice next = judge(share); next.cost_db < best.cost_db) best = next;
  }
  return best;
}

}  // namespace rainfade
