// BD-rate and BD-PSNR of two curves.
#include "lab/sweep/bjontegaard.hpp"

#include <gmock/gmock.h>

#include <random>

namespace rainfade::test {
namespace {

using testing::HasSubstr;
using testing::VariantWith;

double mean_of(const GapOrReason& found) { return std::get<CurveGap>(found).mean; }

const RateCurve kAnchor{"anchor", {{100, 30.1}, {210, 33.4}, {480, 36.2}, {1000, 39.5}}};

// The expected figures are those of bd_rate() and bd_psnr() in the PyPI package bjontegaard 1.3.0,
// with method="pchip", on SciPy 1.17.1.
TEST(Bjontegaard, AgreesWithThePythonPackageOnFourRates) {
  const RateCurve test{"test", {{90, 30.8}, {170, 33.5}, {400, 36.9}, {950, 40.1}}};
  const auto rate = std::get<CurveGap>(bd_rate(kAnchor, test));
  EXPECT_NEAR(rate.mean, -24.90361196801677, 1e-9);
  EXPECT_EQ(rate.from, 30.8);
  EXPECT_EQ(rate.to, 39.5);
  const auto psnr = std::get<CurveGap>(bd_psnr(kAnchor, test));
  EXPECT_NEAR(psnr.mean, 1.1362549523684864, 1e-9);
  EXPECT_NEAR(psnr.from, 100, 1e-9);
  EXPECT_NEAR(psnr.to, 950, 1e-9);
}

// From the same package. These curves bend so sharply that an end slope is limited to zero.
TEST(Bjontegaard, AgreesWithThePythonPackageOnCurvesWithKnees) {
  const RateCurve anchor{"anchor", {{1024, 33.8}, {64, 24}, {128, 31}, {256, 33}, {512, 33.6}}};
  const RateCurve test{"test", {{80, 27}, {100, 27.4}, {300, 33.2}, {700, 36}}};
  EXPECT_NEAR(mean_of(bd_rate(anchor, test)), 37.08144747630708, 1e-9);
  EXPECT_NEAR(mean_of(bd_psnr(anchor, test)), -0.5060183900995454, 1e-9);
}

TEST(Bjontegaard, AScaledRateOrAShiftedPsnrIsFoundExactlyOnAnyCurve) {
  std::mt19937 random(1);
  std::uniform_real_distribution<double> step(0.3, 3);
  for (int trial = 0; trial < 200; ++trial) {
    RateCurve curve{"curve", {{50, 25}}};
    for (int more = 0; more < 3 + trial % 5; ++more) {
      const RatePoint last = curve.points.back();
      curve.points.push_back({last.kbps * (1 + step(random)), last.psnr + step(random)});
    }
    RateCurve cheaper = curve;
    for (RatePoint& point : cheaper.points) point.kbps *= 0.8;
    EXPECT_NEAR(mean_of(bd_rate(curve, cheaper)), -20, 1e-9);
    EXPECT_NEAR(mean_of(bd_rate(cheaper, curve)), 25, 1e-9);
    RateCurve better = curve;
    for (RatePoint& point : better.points) point.psnr += 0.5;
    EXPECT_NEAR(mean_of(bd_psnr(curve, better)), 0.5, 1e-9);
  }
}

TEST(Bjontegaard, SaysWhyItIsUndefined) {
  const auto expect_reason = [](const std::vector<RatePoint>& points, const char* reason) {
    EXPECT_THAT(bd_rate(kAnchor, {"test", points}), VariantWith<std::string>(HasSubstr(reason)));
    EXPECT_THAT(bd_rate({"test", points}, kAnchor), VariantWith<std::string>(HasSubstr(reason)));
  };
  expect_reason({{100, 30}, {200, 33}, {400, 36}, {400, 36}}, "test has only 3 of the 4");
  expect_reason({{100, 30}, {200, 33}, {400, 32}, {800, 36}},
                "the PSNR of test does not rise from 200.0 to 400.0 kbit/s");
  expect_reason({{100, 30}, {200, 33}, {400, 100}, {800, 100}}, "does not rise");
  expect_reason({{100, 30}, {200, 33}, {200, 34}, {800, 36}}, "does not rise");
  expect_reason({{0, 30}, {200, 33}, {400, 34}, {800, 36}}, "no rate");

  const std::vector<RatePoint> above = {{100, 39.5}, {200, 41}, {400, 42}, {800, 43}};
  expect_reason(above, "share no range of PSNR");
  EXPECT_GT(mean_of(bd_psnr(kAnchor, {"test", above})), 0);
}

}  // namespace
}  // namespace rainfade::test
