// fec.rate=auto, and what it rests on: measured errors, and the bound on a code's failures.
#include <fmt/core.h>
#include <gtest/gtest.h>

#include "common/fec/error_bound.hpp"
#include "tests/support/files.hpp"
#include "tests/support/rig.hpp"

namespace rainfade::test {
namespace {

TEST(ErrorBound, HasThePublishedSpectrumAndFreeDistances) {
  // Conan, "The Weight Spectra of Some Short Low-Rate Convolutional Codes".
  const std::map<int, double> published = {{12, 11}, {14, 50}, {16, 286}};
  EXPECT_EQ(fec::ErrorBound(fec::kPuncturedCodes[0]).spectrum(), published);
  std::vector<int> distances;
  distances.reserve(fec::kPuncturedCodes.size());
  for (const fec::PuncturedCode& code : fec::kPuncturedCodes) {
    distances.push_back(fec::ErrorBound(code).spectrum().begin()->first);
  }
  EXPECT_EQ(distances, (std::vector{12, 7, 6, 4, 4, 3}));
}

wire::Datagram datagram_at(std::string_view rate, RandomStream& random) {
  wire::Datagram datagram{{}, std::nullopt, random_bytes(500, random)};
  datagram.header.protection = {fec::punctured_code(rate), true};
  return datagram;
}

TEST(ErrorBound, IsNearTheDecodersFailureRate) {
  RandomStream random(1, "bound");
  for (const auto& [rate, ber] : {std::pair{"13/14", 4e-4}, {"7/8", 1.2e-3}, {"2/3", 9e-3}}) {
    const Bytes sent = wire::write_datagram(datagram_at(rate, random));
    constexpr int kTrials = 1500;
    double failures = 0;
    for (int trial = 0; trial < kTrials; ++trial) {
      failures += wire::read_datagram(with_bit_errors(sent, ber, random)).value().intact ? 0 : 1;
    }
    const double bound =
        kTrials * 4032 * fec::ErrorBound(fec::punctured_code(rate)).hard_event_rate(ber);
    EXPECT_LT(failures, 1.3 * bound) << rate;
    EXPECT_GT(failures, bound / 5) << rate;
  }
}

TEST(LinkReports, CountExactlyTheBitsThatWereCorrected) {
  RandomStream random(1, "count");
  for (int trial = 0; trial < 50; ++trial) {
    const Bytes sent = wire::write_datagram(datagram_at("1/2", random));
    const Bytes received = with_bit_errors(sent, 5e-3, random);
    const wire::ErrorCount count =
        wire::count_errors(received, wire::read_datagram(received).value());
    EXPECT_EQ(count.bits, sent.size() * 8);
    EXPECT_EQ(count.errors, hamming_distance(sent, received));
  }
}

std::vector<double> code_rates(std::vector<std::string> more) {
  more.insert(more.end(), {"fec.rate=auto", "channel.delay_ms=40", "codec.quant=4"});
  std::vector<double> rates;
  for (const v1::FrameRow& row :
       simulate_rows(moving_clip(60), make_settings("ecc-ifr", more)).rows) {
    rates.push_back(row.code_rate());
  }
  return rates;
}

TEST(AutoRate, StartsStrongAndFollowsTheLinkBothWays) {
  const auto rates = code_rates(
      {"channel.ber=1e-5", "channel.schedule=[{at_ms=1950, ber=2e-2}, {at_ms=3950, ber=1e-5}]"});
  EXPECT_EQ(rates[0], 0.5);
  EXPECT_GT(rates[19], 0.89);
  for (int picture = 22; picture < 40; ++picture) EXPECT_EQ(rates[picture], 0.5) << picture;
  EXPECT_GT(rates[55], 0.89);
}

TEST(AutoRate, ProtectsIPicturesMore) {
  for (const char* link : {"channel.ber=0", "channel.ber=1e-3"}) {
    const auto rates = code_rates({link, "codec.intra_period=20"});
    EXPECT_LT(rates[40], rates[39]) << link;
    EXPECT_LT(rates[40], rates[43]) << link;
  }
}

TEST(AutoRate, TakesAWeakerCodeWithSoftDecisions) {
  const auto hard = code_rates({"channel.radio=awgn", "channel.ber=5e-3"});
  const auto soft = code_rates(
      {"channel.radio=awgn", "channel.ber=5e-3", "channel.soft=true", "fec.decision=soft"});
  EXPECT_GT(soft[50], hard[50]);
}

TEST(AutoRate, StaysStrongWithNoBackChannel) {
  Rig rig;
  rig.settings = make_settings("ecc-ifr", {"fec.rate=auto"});
  rig.back_channel = false;
  EXPECT_EQ(rig.play(moving_clip(20)).sent.back().code_rate(), 0.5);
}

TEST(AutoRate, BeatsEveryFixedRateOnALinkThatSteps) {
  const auto path = standard_clip("foreman_cif.mp4");
  const Clip clip = path ? every_third_at_qcif(*path, 100) : moving_clip(100);
  const std::string steps =
      "channel.schedule=[{at_ms=2000, ber=1e-2}, {at_ms=4000, ber=1e-5}, "
      "{at_ms=6000, ber=1e-2}, {at_ms=8000, ber=1e-5}]";
  const auto mean_psnr = [&](std::string_view rate) {
    constexpr int kSeeds = 4;
    double sum = 0;
    for (int seed = 1; seed <= kSeeds; ++seed) {
      sum +=
          simulate_clip(
              clip, make_settings("ecc-ifr", {fmt::format("fec.rate={}", rate),
                                              fmt::format("seed={}", seed), "link.budget_kbps=128",
                                              "channel.delay_ms=40", "channel.ber=1e-5", steps}))
              .psnr_y();
    }
    return sum / kSeeds;
  };
  const double adaptive = mean_psnr("auto");
  for (const fec::PuncturedCode& code : fec::kPuncturedCodes) {
    EXPECT_GT(adaptive, mean_psnr(code.rate())) << code.rate();
  }
}

}  // namespace
}  // namespace rainfade::test
