#include <gtest/gtest.h>

#include <algorithm>
#include <set>

#include "common/fec/convolutional.hpp"
#include "common/fec/punctured_code.hpp"
#include "common/fec/sealed_block.hpp"
#include "common/fec/viterbi.hpp"
#include "common/settings/code_text.hpp"
#include "tests/support/libfec.hpp"
#include "tests/support/synthetic.hpp"
#include "tests/support/vector_targets.hpp"

namespace rainfade::test {
namespace {

using namespace fec;

/// The least weight of a path that leaves the zero state at any phase and returns, by Dijkstra's
/// search.
int free_distance(const PuncturedCode& code) {
  const std::size_t period = code.pattern.period;
  std::set<std::tuple<int, unsigned, std::size_t>> frontier;  // weight, state, phase
  const auto extend = [&](int weight, unsigned reg, std::size_t phase) {
    for (int generator = 0; generator < 2; ++generator) {
      if (code.pattern.sends(generator, phase)) weight += code.mother.bit(reg, generator);
    }
    frontier.emplace(weight, reg % kStates, (phase + 1) % period);
  };
  for (std::size_t phase = 0; phase < period; ++phase) extend(0, 1, phase);
  std::set<std::pair<unsigned, std::size_t>> settled;
  while (true) {
    const auto [weight, state, phase] = frontier.extract(frontier.begin()).value();
    if (state == 0) return weight;
    if (!settled.emplace(state, phase).second) continue;
    extend(weight, 2 * state, phase);
    extend(weight, 2 * state + 1, phase);
  }
}

TEST(Convolutional, ImpulseResponseIsTheGenerators561And753) {
  const Bits response = convolve(Bits{1});
  std::array<int, 2> generators{};
  for (std::size_t i = 0; i < response.size(); ++i)
    generators[i % 2] = 2 * generators[i % 2] + response[i];
  EXPECT_EQ(generators, (std::array{0561, 0753}));
}

TEST(Convolutional, GeneratorsAreReadAsTheLiteratureWritesThem) {
  // Odenwalder's code of constraint length 7, and the punctured codes that Yasuda cut from it.
  const MotherCode odenwalder = *parse_generators("133/171");
  EXPECT_EQ(free_distance({*parse_puncturing("1/1"), odenwalder}), 10);
  EXPECT_EQ(free_distance({*parse_puncturing("11/10"), odenwalder}), 6);
  EXPECT_EQ(free_distance({*parse_puncturing("110/101"), odenwalder}), 5);
  EXPECT_EQ(free_distance({*parse_puncturing("1111010/1000101"), odenwalder}), 3);
  EXPECT_EQ(parse_generators("561, 753"), MotherCode{});
  EXPECT_EQ(parse_generators("0561 0753"), MotherCode{});
  for (const char* text : {"", "561", "561/753/1", "561/758", "0/753", "1561/753", "-1/7", "5/"})
    EXPECT_FALSE(parse_generators(text)) << text;
  for (const char* text : {"11/1", "10/01", "110/100", "12/11", "/", "11111111111111111/1"})
    EXPECT_FALSE(parse_puncturing(text)) << text;
}

TEST(Convolutional, DusPrintedGeneratorsCannotCorrectEverySingleErrorAtRate13Of14) {
  EXPECT_LT(free_distance({punctured_code("13/14").pattern, *parse_generators("561/752")}), 3);
}

TEST(Viterbi, FindsTheNearestWordOfAnyCode) {
  RandomStream random(1, "any code");
  for (int trial = 0; trial < 60; ++trial) {
    const auto tap = [&] { return static_cast<std::uint16_t>(random_int(random, 1, 511)); };
    const MotherCode code{{tap(), tap()}};
    Bits sent = convolve(unpack_bits(random_bytes(1, random)), code);
    for (int errors = 0; errors < 4; ++errors) sent[random.next() % sent.size()] ^= 1;
    const auto distance_to = [&](const Bits& data) {
      return count_bit_errors(pack_bits(convolve(data, code)), pack_bits(sent));
    };
    int least = distance_to(Bits(8));
    for (int byte = 1; byte < 256; ++byte)
      least = std::min(least, distance_to(unpack_bits(Bytes(1, byte))));
    const SoftBits received = hard_bits(pack_bits(sent));
    ASSERT_EQ(distance_to(viterbi_plain(received, code)), least);
    for_each_vector_target(
        [&] { ASSERT_EQ(viterbi(received, code), viterbi_plain(received, code)); });
  }
}

TEST(Convolutional, PuncturedCodesHaveTheStatedFreeDistances) {
  std::vector<int> distances(kPuncturedCodes.size());
  std::ranges::transform(kPuncturedCodes, distances.begin(), free_distance);
  EXPECT_EQ(distances, (std::vector{12, 7, 6, 4, 4, 3}));
}

TEST(Convolutional, EachCodeHasTheRateOfItsName) {
  for (const PuncturedCode& code : kPuncturedCodes) {
    const int data = std::stoi(code.rate());
    EXPECT_NEAR(code.coded_bytes(10'000), 10'000.0 * (data + 1) / data, 3) << code.rate();
  }
}

TEST(Convolutional, EveryRateAndLengthSurvivesAWrongBit) {
  RandomStream random(1, "lengths");
  for (const PuncturedCode& code : kPuncturedCodes) {
    for (std::size_t size = 1; size <= 60; ++size) {
      const Bytes data = random_bytes(size, random);
      Bits sent = code.encode(data);
      sent[random.next() % sent.size()] ^= 1;
      ASSERT_EQ(code.decode(hard_bits(pack_bits(sent))), data) << code.rate() << ' ' << size;
    }
  }
}

TEST(Viterbi, VectorFormEqualsPlainTwinOnEveryTarget) {
  for_each_vector_target([] {
    RandomStream random(1, "twins");
    for (int trial = 0; trial < 20; ++trial) {
      const Bytes noise = random_bytes(std::size_t{2} * random_int(random, 0, 400), random);
      const SoftBits garbage(noise.begin(), noise.end());
      ASSERT_EQ(viterbi(garbage), viterbi_plain(garbage));
      const SoftBits noisy =
          through_awgn(convolve(unpack_bits(random_bytes(50, random))), 1, random);
      ASSERT_EQ(viterbi(noisy), viterbi_plain(noisy));
    }
  });
}

struct Errors {
  int ours = 0;
  int libfec = 0;
};

Errors errors_on_awgn(double eb_n0_db, bool hard) {
  constexpr std::size_t kBlock = 1000;
  RandomStream random(1, "awgn");
  LibfecViterbi peer(kBlock);
  Errors errors;
  for (int block = 0; block < 60; ++block) {
    const Bytes data = random_bytes(kBlock, random);
    SoftBits received = through_awgn(convolve(unpack_bits(data)), eb_n0_db, random);
    if (hard) {
      for (SoftBit& soft : received) soft = soft < 0 ? SoftBit{-32} : SoftBit{32};
    }
    errors.ours += count_bit_errors(data, pack_bits(viterbi(received)));
    errors.libfec += count_bit_errors(data, peer.decode(LibfecViterbi::to_symbols(received)));
  }
  return errors;
}

TEST(Viterbi, MakesAsFewErrorsAsLibfecOnSoftBits) {
  const Errors errors = errors_on_awgn(1.5, false);
  EXPECT_GT(errors.libfec, 1000);
  EXPECT_NEAR(errors.ours, errors.libfec, 0.1 * errors.libfec);
}

TEST(Viterbi, MakesAsFewErrorsAsLibfecOnHardBits) {
  const Errors errors = errors_on_awgn(3.5, true);
  EXPECT_GT(errors.libfec, 1000);
  EXPECT_NEAR(errors.ours, errors.libfec, 0.15 * errors.libfec);
}

TEST(Viterbi, SoftBitsGainOverHardOnes) {
  EXPECT_LT(errors_on_awgn(2, false).ours, errors_on_awgn(3.5, true).ours);
}

TEST(SealedBlock, StartsWithTheBlockInClear) {
  RandomStream random(1, "clear");
  const Bytes block = random_bytes(21, random);
  const Bytes sealed = seal(block);
  EXPECT_EQ(sealed.size(), sealed_size(block.size()));
  EXPECT_TRUE(std::equal(block.begin(), block.end(), sealed.begin()));
  EXPECT_EQ(unseal(sealed), block);
}

TEST(SealedBlock, SurvivesABurstAnywhere) {
  RandomStream random(1, "burst");
  const Bytes block = random_bytes(21, random);
  for (std::size_t start = 0; start + 2 <= sealed_size(21); ++start) {
    Bytes sealed = seal(block);
    sealed[start] ^= 0xff;
    sealed[start + 1] ^= 0x5a;
    EXPECT_EQ(unseal(sealed), block) << start;
  }
}

TEST(SealedBlock, IsRightOrRefusedButNeverWrong) {
  RandomStream random(1, "wrong");
  int refused = 0;
  for (int trial = 0; trial < 3000; ++trial) {
    const Bytes block = random_bytes(21, random);
    const auto read = unseal(with_bit_errors(seal(block), 0.1, random));
    refused += read ? 0 : 1;
    ASSERT_EQ(read.value_or(block), block);
  }
  EXPECT_GT(refused, 300);
}

}  // namespace
}  // namespace rainfade::test
