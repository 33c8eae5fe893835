// The turbo code, and the convolutional code's soft output.
#include <gtest/gtest.h>

#include <cmath>
#include <iostream>
#include <numeric>

#include "common/fec/convolutional.hpp"
#include "common/fec/soft_output.hpp"
#include "common/fec/turbo_decoder.hpp"
#include "tests/support/itpp.hpp"
#include "tests/support/synthetic.hpp"
#include "tests/support/vector_targets.hpp"

namespace rainfade::test {
namespace {

constexpr int kIterations = 8;

Bits through_our_turbo(const Bits& data, bool punctured, int iterations, const BitLink& link) {
  const fec::TurboCode code(data.size());
  const auto encoded = code.encode(data);
  const auto receive = [&](int bit) { return bounded(static_cast<Odds>(std::exp(-link(bit)))); };
  fec::TurboDecoder decoder(code);
  decoder.set_ends(encoded.ends);
  std::size_t index = 0;
  for (const int bit :
       unpack_bits(code.parity(encoded, 0, code.parity_bytes() / (punctured ? 2 : 1))))
    decoder.set_parity(index++, receive(bit));
  std::vector<Odds> prior(data.size());
  std::ranges::transform(data, prior.begin(), receive);
  for (int count = 0; count < iterations; ++count) decoder.iterate(prior);
  return decoder.decisions(prior);
}

/// The Eb/N0 in dB at which the bit error rate on AWGN falls through each of `rates`, which fall.
template <typename Codec>
std::vector<double> crossings(Codec codec, bool punctured, const std::vector<double>& rates) {
  constexpr std::size_t kBlockBytes = 256;
  constexpr int kBlocks = 80;
  constexpr double kStepDb = 0.25;
  std::vector<double> found;
  double before = 0.5;
  for (int point = punctured ? 0 : -3; found.size() < rates.size() && point < 12; ++point) {
    RandomStream random(point + 10, "turbo");
    const double snr = std::pow(10, point * kStepDb / 10) / (punctured ? 2 : 3);
    const BitLink link = [&](int bit) {
      return 4 * snr * (1 - 2 * bit + std::sqrt(0.5 / snr) * random_gaussian(random));
    };
    std::int64_t errors = 1;
    for (int block = 0; block < kBlocks; ++block) {
      const Bytes data = random_bytes(kBlockBytes, random);
      errors +=
          hamming_distance(data, pack_bits(codec(unpack_bits(data), punctured, kIterations, link)));
    }
    const double rate = static_cast<double>(errors) / (8.0 * kBlockBytes * kBlocks);
    while (found.size() < rates.size() && rate < rates[found.size()])
      found.push_back(kStepDb *
                      (point - std::log(rates[found.size()] / rate) / std::log(before / rate)));
    before = rate;
  }
  return found;
}

TEST(Turbo, ErrorCurveIsItppsToAThirdOfADecibel) {
  const std::vector<double> rates = {5e-2, 1e-2, 1e-3};
  for (const bool punctured : {false, true}) {
    const std::vector<double> ours = crossings(through_our_turbo, punctured, rates);
    const std::vector<double> theirs = crossings(through_itpp_turbo, punctured, rates);
    ASSERT_EQ(ours.size(), rates.size());
    ASSERT_EQ(theirs.size(), rates.size());
    for (std::size_t at = 0; at < rates.size(); ++at) {
      std::cout << "rate 1/" << (punctured ? 2 : 3) << " reaches " << rates[at] << " at "
                << ours[at] << " dB, and IT++ at " << theirs[at] << '\n';
      EXPECT_NEAR(ours[at], theirs[at], 0.3);
    }
  }
}

TEST(Turbo, DecodesAnyLengthFromItsParityAlone) {
  RandomStream random(1, "lengths");
  for (const std::size_t bits : {64, 100, 257, 1000, 16'385}) {
    Bits data = unpack_bits(random_bytes(bits / 8 + 1, random));
    data.resize(bits);
    const fec::TurboCode code(bits);
    const auto encoded = code.encode(data);
    fec::TurboDecoder decoder(code);
    std::size_t index = 0;
    for (const int bit : unpack_bits(code.parity(encoded, 0, code.parity_bytes())))
      decoder.set_parity(index++, certainly(bit == 1));
    decoder.set_ends(encoded.ends);
    const std::vector<Odds> prior(bits, 1);
    for (int count = 0; count < 20; ++count) decoder.iterate(prior);
    EXPECT_EQ(decoder.decisions(prior), data) << bits;
  }
}

/// Random odds for sixteen windows, which start and end in any state.
struct Windows {
  explicit Windows(std::size_t steps)
      : data(steps), parity(steps), extrinsic(steps), scratch(steps + 1) {
    RandomStream random(1, "windows");
    for (std::vector<fec::Lanes>* odds : {&data, &parity}) {
      for (fec::Lanes& lanes : *odds)
        std::ranges::generate(
            lanes, [&] { return static_cast<Odds>(std::exp(2 * random_gaussian(random))); });
    }
    for (fec::Lanes& lanes : forward) lanes.fill(1);
    backward = forward;
  }

  fec::WindowPass pass() { return {data, parity, extrinsic, &forward, &backward, scratch}; }

  fec::StateLanes forward;
  fec::StateLanes backward;
  std::vector<fec::Lanes> data;
  std::vector<fec::Lanes> parity;
  std::vector<fec::Lanes> extrinsic;
  std::vector<fec::StateLanes> scratch;
};

TEST(Bcjr, OfTheTurboCodeAgreesWithEnumeration) {
  constexpr int kSteps = 8;
  Windows windows(kSteps);
  fec::pass_windows(windows.pass());
  for (std::size_t lane = 0; lane < fec::TurboCode::kLanes; ++lane) {
    std::array<std::array<double, 2>, kSteps> sums{};
    for (int path = 0; path < fec::kTurboStates << kSteps; ++path) {
      double chance = 1;
      for (int step = 0, state = path >> kSteps; step < kSteps; ++step) {
        const int bit = path >> step & 1;
        chance *= (bit == 1 ? windows.data[step][lane] : 1) *
                  (fec::turbo_parity(state, bit) == 1 ? windows.parity[step][lane] : 1);
        state = fec::turbo_next(state, bit);
      }
      for (int step = 0; step < kSteps; ++step) sums[step][path >> step & 1] += chance;
    }
    for (int step = 0; step < kSteps; ++step) {
      EXPECT_NEAR(
          windows.extrinsic[step][lane] * windows.data[step][lane] * sums[step][0] / sums[step][1],
          1, 1e-4);
    }
  }
}

TEST(Bcjr, OfTheTurboCodeIsItsPlainTwinOnEveryTarget) {
  Windows plain(100);
  fec::pass_windows_plain(plain.pass());
  for_each_vector_target([&] {
    Windows fast(100);
    fec::pass_windows(fast.pass());
    EXPECT_EQ(fast.extrinsic, plain.extrinsic);
    EXPECT_EQ(fast.forward, plain.forward);
    EXPECT_EQ(fast.backward, plain.backward);
  });
}

TEST(Bcjr, OfTheConvolutionalCodeAgreesWithEnumeration) {
  constexpr int kBits = 11;
  RandomStream random(1, "soft output");
  const auto random_soft_bits = [&](int count) {
    SoftBits bits(count);
    std::ranges::generate(bits, [&] { return random_int(random, -16, 16); });
    return bits;
  };
  const auto chance_of = [](const Bits& bits, const SoftBits& soft) {
    return std::exp(-std::inner_product(bits.begin(), bits.end(), soft.begin(), 0) / 8.0);
  };
  for (int trial = 0; trial < 5; ++trial) {
    // The standard generators, and then Du's, which do not both tap the oldest input.
    const fec::MotherCode code = trial < 3 ? fec::MotherCode{} : fec::MotherCode{{0435, 0257}};
    const SoftBits coded = random_soft_bits(2 * (kBits + fec::kMemory));
    const SoftBits prior = random_soft_bits(kBits);
    std::array<std::array<double, 2>, kBits> sums{};
    for (int word = 0; word < 1 << kBits; ++word) {
      Bits data(kBits);
      for (int bit = 0; bit < kBits; ++bit) data[bit] = word >> bit & 1;
      const double chance = chance_of(data, prior) * chance_of(fec::convolve(data, code), coded);
      for (int bit = 0; bit < kBits; ++bit) sums[bit][data[bit]] += chance;
    }
    const SoftBits extrinsic = fec::extrinsic_of_data(coded, prior, code);
    for (int bit = 0; bit < kBits; ++bit)
      EXPECT_NEAR(extrinsic[bit] + prior[bit], 8 * std::log(sums[bit][0] / sums[bit][1]), 0.51);
  }
}

}  // namespace
}  // namespace rainfade::test
