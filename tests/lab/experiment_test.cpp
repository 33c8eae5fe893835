// Experiments, their statistics, and verdicts on claims.
#include "lab/sweep/experiment.hpp"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "common/base/error.hpp"
#include "lab/paper/scorecard.hpp"
#include "lab/sweep/experiment_file.hpp"
#include "tests/support/files.hpp"

namespace rainfade::test {
namespace {

using testing::HasSubstr;
using testing::ThrowsMessage;

Experiment experiment_of(std::initializer_list<const char*> lists) {
  Experiment experiment;
  for (const char* list : lists) experiment.set(split_values(parse_assignment(list)));
  return experiment;
}

Experiment read_experiment(const std::string& text) {
  const Scratch scratch;
  return with_file({}, scratch.write("e.toml", text));
}

TEST(Experiment, IsTheProductOfItsValuesInTheSchemasOrder) {
  const Experiment experiment =
      experiment_of({"channel.loss=1%, 2%,0", "scheme=plain,ecc", "codec.quant=4"});
  EXPECT_EQ(experiment.axes(), (std::vector<std::string>{"scheme", "channel.loss"}));
  const std::vector<Given> points = experiment.points();
  ASSERT_EQ(points.size(), 6U);
  EXPECT_EQ(points[4], (Given{{"scheme", "ecc"}, {"channel.loss", "0.02"}, {"codec.quant", "4"}}));
}

TEST(Experiment, CommasInASchedulePartNothing) {
  const auto points =
      experiment_of({"channel.schedule=[{at_ms=1, loss=0.1}, {at_ms=2, loss=0}],unset"}).points();
  ASSERT_EQ(points.size(), 2U);
  EXPECT_EQ(points[0].at("channel.schedule"),
            R"([{at_ms = 1, loss = "0.1"},{at_ms = 2, loss = "0"}])");
  EXPECT_EQ(
      read_experiment("channel.schedule = [[{at_ms=1, loss=0.1}, {at_ms=2, loss=0}], []]").points(),
      points);
}

TEST(Experiment, ComparesProtectionAndNotTheLink) {
  EXPECT_EQ(experiment_of({"fec.rate=1/2,auto", "scheme=ecc,ecc-ifr"}).compared_axis(), "scheme");
  EXPECT_EQ(experiment_of({"codec.quant=2,4", "fec.rate=1/2,auto", "link=lte,geo"}).compared_axis(),
            "fec.rate");
  EXPECT_EQ(experiment_of({"channel.radio=awgn,rayleigh", "link.mtu=200,300"}).compared_axis(),
            "link.mtu");
}

TEST(Experiment, AVariantWinsOverASingleValueButNotOverAList) {
  const std::string variants =
      "[[variant]]\nname = 'a'\ncodec.quant = 2\n[[variant]]\nname = 'b'\n";
  const auto points = read_experiment("codec.quant = 5\n" + variants).points();
  EXPECT_EQ(points.at(0).at("codec.quant"), "2");
  EXPECT_EQ(points.at(1).at("codec.quant"), "5");
  EXPECT_THAT([&] { read_experiment("codec.quant = [5, 6]\n" + variants).points(); },
              ThrowsMessage<InputError>(HasSubstr("'a' sets codec.quant")));
}

TEST(Experiment, AFilesErrorNamesItsLine) {
  for (const char* line : {"codec.quant = [1, 99]", "codec.quant = []", "seeds = 1.5",
                           "variant = 3", "links = ['moon']"}) {
    EXPECT_THAT([&] { read_experiment(std::string("\n") + line); },
                ThrowsMessage<InputError>(HasSubstr("e.toml:2: ")))
        << line;
  }
}

TEST(Statistics, NineteenIntervalsInTwentyHoldTheTrueMean) {
  RandomStream random(1, "coverage");
  for (const int count : {2, 5, 30}) {
    constexpr int kTrials = 4000;
    int held = 0;
    for (int trial = 0; trial < kTrials; ++trial) {
      Mean mean;
      for (int i = 0; i < count; ++i) mean.add(30 + 2 * random_gaussian(random));
      held += std::abs(mean.estimate().mean - 30) <= mean.estimate().margin.value() ? 1 : 0;
    }
    EXPECT_NEAR(held, 0.95 * kTrials, 55) << count;  // four standard deviations
  }
}

TEST(Verdict, FollowsFromTheInterval) {
  Claim claim;
  const std::vector<double> values = {3.9, 4.0, 4.1};  // 4 ± 0.25
  EXPECT_EQ(verdict_on(claim, {4, 3, 5}, values), "holds");
  EXPECT_EQ(verdict_on(claim, {5, 4.2, 6}, values), "unclear");
  EXPECT_EQ(verdict_on(claim, {5, 3.8, 6}, values), "unclear");
  EXPECT_EQ(verdict_on(claim, {5, 4.3, 6}, values), "differs");
  EXPECT_EQ(verdict_on(claim, {3, 2, 3.7}, values), "differs");
  EXPECT_EQ(verdict_on(claim, {4, 3, 5}, std::vector{4.0}), "unclear");
  claim.every_run = true;
  EXPECT_EQ(verdict_on(claim, {4, 3.9, 4.1}, values), "holds");
  EXPECT_EQ(verdict_on(claim, {4, 3.95, 9}, values), "differs");
}

}  // namespace
}  // namespace rainfade::test
