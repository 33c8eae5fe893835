// What the channel does to bits, against theory.
#include <fmt/core.h>
#include <gtest/gtest.h>

#include <cmath>
#include <numbers>

#include "channel/impairments/fading.hpp"
#include "common/wire/soft_envelope.hpp"
#include "tests/channel/crossing.hpp"
#include "tests/support/libfec.hpp"

namespace rainfade::test {
namespace {

using namespace std::chrono_literals;
using std::numbers::pi;

/// A channel, and what comes out of it for each datagram that goes in.
class Wire {
 public:
  explicit Wire(std::vector<std::string> assignments)
      : channel_(make_channel(std::move(assignments))) {}

  struct Received {
    Bytes bytes;
    SoftBits soft;
  };

  Received carry(const Bytes& sent, Duration gap = 50ms) {
    channel_.receive(sent, now_);
    Received received;
    for (const Departure& out : channel_.poll(std::exchange(now_, now_ + gap)).datagrams) {
      received.bytes = out.bytes;
      if (const auto soft = opener_.add(out.bytes)) received = {decide(*soft), *soft};
    }
    return received;
  }

  /// Over `datagrams` of 1000 random bytes. The channel's own count must agree.
  double error_rate(int datagrams) {
    std::int64_t errors = 0;
    for (int i = 0; i < datagrams; ++i) errors += count_bit_errors(data, carry(data).bytes);
    EXPECT_EQ(channel_.counts().bit_errors(), errors);
    return static_cast<double>(errors) / 8000 / datagrams;
  }

  const Bytes data = [] {
    RandomStream random(1, "data");
    return random_bytes(1000, random);
  }();

 private:
  Channel channel_;
  wire::EnvelopeOpener opener_;
  Time now_;
};

std::vector<std::string> radio(const std::string& name, double snr_db, bool soft) {
  return {"channel.radio=" + name, fmt::format("channel.snr_db={}", snr_db),
          fmt::format("channel.soft={}", soft)};
}

/// Within four standard deviations of independent errors.
void expect_error_rate(std::vector<std::string> link, double expected, int datagrams) {
  const std::string name = testing::PrintToString(link);
  const double bits = 8000.0 * datagrams;
  EXPECT_NEAR(Wire(std::move(link)).error_rate(datagrams), expected,
              4 * std::sqrt(expected * (1 - expected) / bits) + 1e-12)
      << name;
}

TEST(BitErrors, HaveTheirRateAndEachIsCounted) {
  for (const double rate : {1e-6, 1e-3, 0.2, 1.0}) {
    expect_error_rate({fmt::format("channel.ber={}", rate)}, rate,
                      static_cast<int>(std::max(0.05 / rate, 20.0)));
  }
}

TEST(BitErrors, NoKindTouchesTheSpareBytes) {
  for (std::vector<std::string> link : {{"channel.ber=0.3"},
                                        {"channel.ber=0.3", "channel.ber_burst=9"},
                                        {"channel.byte_error_rate=1"},
                                        radio("awgn", -9, true),
                                        radio("dqpsk-fading", -9, false),
                                        radio("dqpsk-fading", -9, true)}) {
    link.emplace_back("channel.spare_bytes=10");
    Wire wire(link);
    const Bytes received = wire.carry(wire.data).bytes;
    EXPECT_EQ(count_bit_errors(ByteView(wire.data).first(10), received), 0) << link[0];
    EXPECT_GT(count_bit_errors(ByteView(wire.data).first(20), received), 0) << link[0];
    EXPECT_EQ(wire.carry(Bytes(3)).bytes, Bytes(3));
    EXPECT_EQ(wire.carry(Bytes()).bytes, Bytes());
  }
}

TEST(BitErrors, BurstsHaveTheirRateAndLength) {
  Wire wire({"channel.ber=1e-2", "channel.ber_burst=20"});
  const Bits errors = unpack_bits([&] {
    Bytes all;
    for (int i = 0; i < 500; ++i) append(all, wire.carry(Bytes(1000)).bytes);
    return all;
  }());
  const auto count = static_cast<double>(std::ranges::count(errors, 1));
  EXPECT_NEAR(count / static_cast<double>(errors.size()), 1e-2, 1e-3);
  for (const int lag : {1, 20, 60}) {
    double pairs = 0;
    for (std::size_t i = lag; i < errors.size(); ++i) pairs += errors[i] & errors[i - lag];
    // The chance of still being in the bad state, which is 2% of the time, and then of an error.
    EXPECT_NEAR(pairs / count, (0.02 + 0.98 * std::pow(1 - 0.05 / 0.98, lag)) / 2, 0.012) << lag;
  }
}

TEST(BitErrors, AByteErrorGivesAnyOtherValue) {
  Wire wire({"channel.byte_error_rate=10%"});
  std::array<int, 256> values{};
  for (int i = 0; i < 1000; ++i) {
    for (const std::uint8_t byte : wire.carry(Bytes(1000)).bytes) ++values[byte];
  }
  EXPECT_NEAR(values[0], 900'000, 1200);
  for (int value = 1; value < 256; ++value) EXPECT_NEAR(values[value], 100'000 / 255.0, 90);
}

// BPSK's error rates at 0, 2, ... 20 dB, as any textbook tabulates them.
constexpr std::array<double, 11> kAwgnRates = {7.865e-2, 3.751e-2, 1.250e-2, 2.388e-3,
                                               1.909e-4, 3.872e-6, 9.006e-9, 6.8e-13,
                                               2.3e-19,  1.4e-29,  1.0e-45};
constexpr std::array<double, 11> kRayleighRates = {1.464e-1, 1.085e-1, 7.714e-2, 5.300e-2,
                                                   3.546e-2, 2.327e-2, 1.506e-2, 9.665e-3,
                                                   6.164e-3, 3.916e-3, 2.481e-3};

TEST(Radio, BpskMeetsItsClosedFormsFromZeroToTwentyDecibels) {
  for (int step = 0; step <= 10; ++step) {
    // Only soft mode draws noise for every bit, so it checks the formula that hard mode relies on.
    for (const bool soft : {false, true}) {
      const int datagrams =
          soft ? 250 : static_cast<int>(std::clamp(0.5 / kAwgnRates[step], 250.0, 20'000.0));
      expect_error_rate(radio("awgn", 2 * step, soft), kAwgnRates[step], datagrams);
      expect_error_rate(radio("rayleigh", 2 * step, soft), kRayleighRates[step], 250);
    }
  }
}

TEST(Radio, DqpskMeetsItsClosedFormAndItsFloor) {
  for (const double symbol_rate : {24'300, 192'000}) {
    for (const double snr_db : {0, 10, 20, 30, 60}) {
      if (snr_db == 60 && symbol_rate > 1e5) continue;  // too few errors
      const double es_n0 = 2 * std::pow(10, snr_db / 10);
      const double mu = std::cyl_bessel_j(0, 2 * pi * 111 / symbol_rate) * es_n0 / (1 + es_n0);
      const double expected = 0.5 * (1 - mu / std::sqrt(2 - mu * mu));
      for (const bool soft : {false, true}) {
        auto link = radio("dqpsk-fading", snr_db, soft);
        link.push_back(fmt::format("channel.symbol_rate={}", symbol_rate));
        Wire wire(link);
        const int datagrams = soft ? 600 : (snr_db < 20 ? 600 : 4000);
        double errors = 0;
        for (int i = 0; i < datagrams; ++i)
          errors +=
              static_cast<double>(hamming_distance(wire.data, wire.carry(wire.data, 170ms).bytes));
        // Errors come in fades, so they vary far more than independent ones.
        const double tolerance = snr_db <= 10 ? 0.06 : (soft ? 0.3 : 0.12);
        EXPECT_NEAR(errors / 8000 / datagrams, expected, tolerance * expected)
            << testing::PrintToString(link);
      }
    }
  }
}

TEST(Radio, ABitErrorRateFindsItsSnr) {
  expect_error_rate({"channel.radio=awgn", "channel.ber=1e-3", "channel.soft=true"}, 1e-3, 300);
  expect_error_rate({"channel.radio=rayleigh", "channel.ber=1e-3", "channel.soft=true"}, 1e-3, 300);
  EXPECT_NEAR(Wire({"channel.radio=dqpsk-fading", "channel.ber=1e-3"}).error_rate(10'000), 1e-3,
              1e-4);
}

TEST(Radio, FadingHasBesselsAutocorrelationAndRayleighsAmplitude) {
  constexpr double kDopplerHz = 111;
  constexpr double kStep = 0.05 / kDopplerHz;
  for (const std::uint64_t seed : {1, 2, 3}) {
    const std::vector<Complex> gains =
        Fading(kDopplerHz, RandomStream(seed, "fades")).gains(5, kStep, 100'000);
    const auto count = static_cast<double>(gains.size());
    for (std::size_t lag = 0; lag <= 60; lag += 4) {
      Complex sum;
      for (std::size_t i = lag; i < gains.size(); ++i) sum += gains[i] * std::conj(gains[i - lag]);
      const double bessel =
          std::cyl_bessel_j(0, 2 * pi * kDopplerHz * kStep * static_cast<double>(lag));
      EXPECT_LT(std::abs(sum / count - bessel), 0.025) << lag;
    }
    for (const double power : {0.01, 0.1, 1.0, 3.0}) {
      const auto below =
          std::ranges::count_if(gains, [&](Complex gain) { return std::norm(gain) < power; });
      EXPECT_NEAR(static_cast<double>(below) / count / -std::expm1(-power), 1, 0.12) << power;
    }
  }
}

TEST(Radio, FadesFollowTheClockAndNotTheTraffic) {
  const std::vector<std::string> link = {"channel.radio=dqpsk-fading", "channel.snr_db=10",
                                         "channel.doppler_hz=2"};
  Wire sparse(link);
  Wire dense(link);
  double products = 0;
  double sparse_squares = 0;
  double dense_squares = 0;
  for (int i = 0; i < 200; ++i) {
    const double a = count_bit_errors(Bytes(500), sparse.carry(Bytes(500), 300ms).bytes);
    const double b = count_bit_errors(Bytes(500), dense.carry(Bytes(500), 100ms).bytes);
    dense.carry(Bytes(77), 100ms);
    dense.carry(Bytes(900), 100ms);
    products += a * b;
    sparse_squares += a * a;
    dense_squares += b * b;
  }
  EXPECT_GT(products / std::sqrt(sparse_squares * dense_squares), 0.98);
}

TEST(SoftBits, AreCalibrated) {
  for (const auto& link :
       {radio("awgn", 0, true), radio("rayleigh", 3, true), radio("dqpsk-fading", 5, true)}) {
    Wire wire(link);
    const Bits sent = unpack_bits(wire.data);
    // By the whole part of the ratio's size: the errors that the ratios promise, and those made.
    std::array<double, 16> promised{};
    std::array<double, 16> made{};
    for (int i = 0; i < 300; ++i) {
      const SoftBits soft = wire.carry(wire.data).soft;
      for (std::size_t bit = 0; bit < sent.size(); ++bit) {
        const double size = std::abs(soft[bit]) / wire::kSoftScale;
        promised[static_cast<int>(size)] += 1 / (1 + std::exp(size));
        made[static_cast<int>(size)] += (soft[bit] < 0) != (sent[bit] == 1) ? 1 : 0;
      }
    }
    for (int band = 0; band < 7; ++band) {
      EXPECT_GT(promised[band], 50);
      EXPECT_NEAR(made[band], promised[band], 0.02 * promised[band] + 4 * std::sqrt(promised[band]))
          << link[0] << band;
    }
  }
}

/// The SNR at which whole datagrams at rate 1/2 come out with one bit in 10^4 wrong.
double snr_needed_db(bool soft) {
  std::optional<double> log_before;
  for (int step = -6;; ++step) {
    Wire wire(radio("awgn", step * 0.25, true));
    wire::Datagram sent{{}, std::nullopt, Bytes(wire.data.begin(), wire.data.begin() + 500)};
    sent.header.protection = {fec::punctured_code("1/2"), true, soft};
    const Bytes bytes = wire::write_datagram(sent);
    double errors = 0;
    double bits = 0;
    while (errors < 400 && bits < 3e6) {
      if (const auto received =
              wire::read_soft_datagram(wire.carry(bytes).soft, wire::Decision::kAsAsked)) {
        errors += count_bit_errors(sent.payload, received->payload);
        bits += 4000;
      }
    }
    const double log_rate = std::log10(errors / bits);
    if (log_rate < -4) return (step - (-4 - log_rate) / (log_before.value() - log_rate)) * 0.25;
    log_before = log_rate;
  }
}

TEST(SoftBits, GainOverHardDecisionsOnAwgnAtRateOneHalf) {
  const double hard = snr_needed_db(false);
  const double soft = snr_needed_db(true);
  fmt::print("a bit error rate of 1e-4 takes {:.2f} dB hard and {:.2f} dB soft: {:.2f} dB gained\n",
             hard, soft, hard - soft);
  EXPECT_GE(hard - soft, 1.5);
}

TEST(SoftBits, EnvelopesFitTheMtuAndOpenInAnyOrder) {
  RandomStream random(1, "envelopes");
  wire::EnvelopeOpener opener;
  for (std::uint32_t id = 0; id < 200; ++id) {
    const Bytes raw = random_bytes(8 * random_int(random, 0, 400), random);
    const SoftBits soft(raw.begin(), raw.end());
    const auto mtu = static_cast<std::size_t>(random_int(random, 128, 1500));
    std::vector<Bytes> envelopes = wire::write_envelopes(soft, id, mtu);
    std::rotate(envelopes.begin(),
                envelopes.begin() + random_int(random, 0, static_cast<int>(envelopes.size()) - 1),
                envelopes.end());
    for (const Bytes& envelope : std::span(envelopes).subspan(1)) {
      ASSERT_LE(envelope.size(), mtu);
      ASSERT_EQ(opener.add(envelope), std::nullopt);
      ASSERT_EQ(opener.add(envelope), std::nullopt);
      Bytes damaged = with_bit_errors(envelope, 0.02, random);
      damaged[4] = 0xff;  // another datagram's
      opener.add(damaged);
    }
    ASSERT_EQ(opener.add(envelopes[0]), soft);
  }
}

}  // namespace
}  // namespace rainfade::test
