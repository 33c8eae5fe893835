// Bursts of loss that last a time: channel.burst_ms.
#include <fmt/core.h>
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "common/base/error.hpp"
#include "tests/channel/crossing.hpp"

namespace rainfade::test {
namespace {

using namespace std::chrono_literals;

TEST(TimedLoss, SmallAndLargeDatagramsLoseTheSameStretchesOfTime) {
  const std::vector<std::string> link = {"channel.loss=5%", "channel.burst_ms=20", "seed=3"};
  // Both are 2.4 Mbit/s for a minute.
  const std::vector<bool> small = losses(link, {60'000, 1ms, 300});
  const std::vector<bool> large = losses(link, {15'000, 4ms, 1200});
  ASSERT_GT(share_of(large), 0.03);
  int disagreements = 0;
  for (std::size_t i = 0; i < large.size(); ++i) disagreements += large[i] != small[4 * i] ? 1 : 0;
  EXPECT_EQ(disagreements, 0);
  EXPECT_NE(losses({link[0], link[1], "seed=4"}, {15'000, 4ms, 1200}), large);
}

TEST(TimedLoss, RateAndBurstLengthHoldToTheory) {
  for (const auto& [loss, burst_ms] : {std::pair{0.05, 20.0}, {0.3, 5.0}, {0.01, 2.0}}) {
    constexpr int kCount = 400'000;
    const std::vector<bool> lost =
        losses({fmt::format("channel.loss={}", loss), fmt::format("channel.burst_ms={}", burst_ms)},
               {kCount, 2ms});
    // A two-state chain that is looked at every 2 ms keeps this much of its memory between looks.
    const double memory = std::exp(-2 / (burst_ms * (1 - loss)));
    const double run = 1 / ((1 - loss) * (1 - memory));
    const double deviation = std::sqrt(loss * (1 - loss) * (1 + memory) / (1 - memory) / kCount);
    EXPECT_NEAR(share_of(lost), loss, 4 * deviation);
    EXPECT_NEAR(mean_run(lost), run, 4 * run / std::sqrt(kCount * loss / run));
  }
}

TEST(TimedLoss, EachStateLosesItsOwnShare) {
  const std::vector<bool> lost = losses(
      {"channel.loss=10%", "channel.burst_ms=10", "channel.loss_good=2%", "channel.loss_bad=50%"},
      {200'000, 2ms});
  EXPECT_NEAR(share_of(lost), 0.1, 0.006);
  EXPECT_LT(mean_run(lost), 2);
}

TEST(TimedLoss, ExcludesBurstsThatAreCounted) {
  EXPECT_THAT(
      [] {
        make_channel({"channel.loss=5%", "channel.burst=3", "channel.burst_ms=20"});
      },
      testing::ThrowsMessage<InputError>(testing::HasSubstr("give only one")));
}

}  // namespace
}  // namespace rainfade::test
