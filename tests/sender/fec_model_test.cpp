// The model that chooses packet FEC, against theory and against a drawn chain of losses.
#include "sender/transport/fec_model.hpp"

#include <gtest/gtest.h>

#include <cmath>

#include "common/bits/random.hpp"
#include "common/fec/sliding_code.hpp"

namespace rainfade::test {
namespace {

/// Fourteen datagrams to a picture, and six pictures damaged by one that fails.
FecConditions usual(double loss, double after_loss, FecConditions::Deadline deadline = {1, 0, 6}) {
  return {.loss = loss,
          .loss_after_loss = after_loss,
          .loss_after_pause = after_loss,
          .datagrams = 14,
          .deadlines = {deadline},
          .copies = deadline.retransmissions > 0 ? 1 : 0};
}

TEST(FecModel, IndependentLossFailsAsTheBinomialDoes) {
  FecConditions conditions = usual(0.1, 0.1);
  conditions.datagrams = 5;
  const double none = std::pow(0.9, 7);
  EXPECT_NEAR(chances_of_failure(conditions, 2, 1)[0], 1 - none * (1 + 7 / 9.0 + 21 / 81.0), 1e-6);
}

TEST(FecModel, AgreesWithADrawnChainWhoseBurstsSeldomCrossThePause) {
  FecConditions conditions = usual(0.08, 0.8);
  conditions.loss_after_pause = 0.2;
  conditions.datagrams = 4;
  constexpr int kTrials = 100'000;
  RandomStream random(1, "chain");
  std::vector<double> failures(3);
  for (int trial = 0; trial < kTrials; ++trial) {
    bool is_lost = random.chance(0.08);
    int owed = 0;
    for (double& failure : failures) {
      for (int datagram = 0; datagram < 4 + 2; ++datagram) {
        const double again = datagram == 0 ? 0.2 : 0.8;
        is_lost = random.chance(is_lost ? again : 0.08 * (1 - again) / 0.92);
        owed += is_lost ? 1 : 0;
      }
      owed -= 2;
      if (owed <= 0) break;
      failure += 1.0 / kTrials;
    }
  }
  const std::vector<double> modelled = chances_of_failure(conditions, 2, 3);
  for (std::size_t span = 0; span < 3; ++span) EXPECT_NEAR(modelled[span], failures[span], 0.003);
}

TEST(FecModel, TheShareRisesWithLossAndBurstsAndFallsWithTime) {
  const double share = choose_fec(usual(0.05, 0.05)).share;
  EXPECT_EQ(choose_fec(usual(0, 0)).share, 0);
  EXPECT_GT(choose_fec(usual(0.15, 0.15)).share, share);
  EXPECT_GT(choose_fec(usual(0.05, 0.67)).share, share);
  EXPECT_LT(choose_fec(usual(0.05, 0.05, {4, 0, 6})).share, share);
  EXPECT_EQ(choose_fec(usual(0.05, 0.05, {14, 3, 6})).share, 0);
}

TEST(FecModel, CountsOnNoLongerASpanThanOneFecDatagramCanCover) {
  const auto damage = [](int span) {
    FecConditions conditions = usual(0.08, 0.95, {span, 0, 6});
    conditions.datagrams = fec::kLongestRun / 4;
    return choose_fec(conditions, 0.3).damaged;
  };
  EXPECT_LT(damage(4), damage(3));
  EXPECT_EQ(damage(16), damage(4));
}

TEST(FecModel, BuysNoneAgainstFadesThatTakeWholePicturesOrIfBitErrorsTakeItself) {
  FecConditions fades = usual(0.05, 0.99, {2, 0, 2});
  fades.loss_after_pause = 0.05;
  EXPECT_EQ(choose_fec(fades).share, 0);
  FecConditions noisy = usual(0.05, 0.05);
  noisy.fec_intact = 0.01;
  EXPECT_EQ(choose_fec(noisy).share, 0);
}

}  // namespace
}  // namespace rainfade::test
