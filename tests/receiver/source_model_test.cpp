// The parts of soft-bit source decoding.
#include <gtest/gtest.h>

#include <cmath>

#include "common/video/quality.hpp"
#include "common/wire/model_table.hpp"
#include "common/wire/soft_envelope.hpp"
#include "receiver/codecs/soft/flow.hpp"
#include "receiver/codecs/soft/markov_model.hpp"
#include "receiver/codecs/soft/posterior.hpp"
#include "tests/support/synthetic.hpp"
#include "tests/support/vector_targets.hpp"

namespace rainfade::test {
namespace {

std::vector<Odds> random_odds(int count, double deviation, RandomStream& random) {
  std::vector<Odds> odds(count);
  for (Odds& one : odds)
    one = bounded(static_cast<Odds>(std::exp(deviation * random_gaussian(random))));
  return odds;
}

PairCounts counts_of_texture(int bits) {
  PairCounts counts(bits);
  counts.add(moving_clip(1).pictures[0]->plane(0));
  return counts;
}

TEST(Bcjr, OfAMarkovLineAgreesWithEnumeration) {
  RandomStream random(1, "line");
  for (const auto& [bits, length] : {std::pair{1, 8}, {2, 6}, {4, 3}, {8, 2}, {3, 1}}) {
    const soft::MarkovModel model(counts_of_texture(bits));
    const int count = bits * length;
    const std::vector<Odds> given = random_odds(count, 1.5, random);
    std::vector<std::array<double, 2>> sums(count);
    for (int line = 0; line < 1 << count; ++line) {
      const auto value = [&, bits = bits](int at) {
        return line >> (count - bits * (at + 1)) & (model.values() - 1);
      };
      const auto bit_at = [&](int bit) { return line >> (count - 1 - bit) & 1; };
      double chance = model.chances()[value(0)];
      for (int at = 1; at < length; ++at) chance *= model.chances_of(value(at))[value(at - 1)];
      for (int bit = 0; bit < count; ++bit) chance *= bit_at(bit) == 1 ? given[bit] : 1;
      for (int bit = 0; bit < count; ++bit) sums[bit][bit_at(bit)] += chance;
    }
    std::vector<Odds> extrinsic(count);
    for (const soft::LineDecoder decode :
         {soft::decode_line_plain, bits == 8 ? soft::decode_line : soft::decode_line_plain}) {
      decode(model, given, extrinsic);
      for (int bit = 0; bit < count; ++bit)
        EXPECT_NEAR(extrinsic[bit] * given[bit] * sums[bit][0] / sums[bit][1], 1, 1e-3) << bits;
    }
  }
}

TEST(Bcjr, OfAMarkovLineLosesLittleByLeavingOutHopelessValues) {
  const soft::MarkovModel model(counts_of_texture(8));
  RandomStream random(1, "twin");
  const Picture picture = textured_picture(kQcif, 0, 0);
  for (int y = 0; y < 40; ++y) {
    std::vector<Odds> given = random_odds(64, 3, random);
    const Bits bits = unpack_bits({picture.plane(0).at(0, y), 8});
    for (int bit = 0; bit < 64; ++bit)
      given[bit] = bounded(given[bit] * (bits[bit] == 1 ? 90 : 1.0F / 90));
    std::vector<Odds> plain(64);
    soft::decode_line_plain(model, given, plain);
    std::vector<Odds> fast(64);
    soft::decode_line(model, given, fast);
    for (int bit = 0; bit < 64; ++bit)
      EXPECT_NEAR(chance_of_one(fast[bit] * given[bit]), chance_of_one(plain[bit] * given[bit]),
                  0.01);
  }
}

TEST(Posterior, IsItsPlainTwinOnEveryTargetAndNearTheFullSum) {
  constexpr int kCount = 320;
  RandomStream random(1, "posterior");
  std::array<std::vector<Odds>, 8> bits;
  std::vector<float> centre(kCount);
  std::vector<float> spread(kCount);
  for (std::vector<Odds>& plane : bits) plane = random_odds(kCount, 4, random);
  for (float& value : centre) value = static_cast<float>(random.uniform() * 270 - 8);
  for (float& value : spread) value = static_cast<float>(std::exp(random.uniform() * 7));
  const auto weigh_with = [&](auto weigh) {
    std::array<std::vector<float>, 2> found = {centre, centre};
    soft::SampleRun run{kCount, {}, centre.data(), spread.data(), found[0].data(), found[1].data()};
    for (int bit = 0; bit < 8; ++bit) run.bits[bit] = bits[bit].data();
    weigh(run);
    return found;
  };
  const auto plain = weigh_with(soft::weigh_values_plain);
  for_each_vector_target([&] { EXPECT_EQ(weigh_with(soft::weigh_values), plain); });

  double squared_miss = 0;
  double variance = 0;
  for (int at = 0; at < kCount; ++at) {
    double total = 0;
    double sum = 0;
    for (int value = 0; value < 256; ++value) {
      double weight = std::pow(spread[at] + std::pow(1.0 * value - centre[at], 2), -2);
      for (int bit = 0; bit < 8; ++bit) weight *= (value >> (7 - bit) & 1) == 1 ? bits[bit][at] : 1;
      total += weight;
      sum += weight * value;
    }
    squared_miss += std::pow(sum / total - plain[0][at], 2);
    variance += plain[1][at];
  }
  EXPECT_LT(squared_miss, 0.02 * variance);
}

TEST(Flow, FollowsAPanToAFractionOfAPixel) {
  const auto field = [](double x, double y) {
    return soft::Field::copy_of(textured_picture(kQcif, x, y).plane(0), soft::Flow::kMargin);
  };
  const auto inner_psnr = [](const soft::Field& found, double x, double y) {
    Picture picture = Picture::grey(kQcif);
    found.round_into(picture.plane(0));
    return psnr_y(picture.cropped({128, 96}, 24, 24), textured_picture({128, 96}, x + 24, y + 24));
  };
  const soft::Field past = field(0, 0);
  EXPECT_GT(inner_psnr(soft::Flow::towards(field(5.25, -2.5), past).follow(past), 5.25, -2.5), 42);
  EXPECT_GT(inner_psnr(soft::Flow::between(past, field(7, 3)).follow(past), 3.5, 1.5), 42);
  EXPECT_LT(inner_psnr(past, 3.5, 1.5), 30);
}

TEST(ModelTable, ArrivesWithinAFifthThroughFadingAtZeroDecibels) {
  const wire::ModelCounts sent = {counts_of_texture(8), PairCounts()};
  RandomStream random(1, "table");
  wire::ModelTableReader reader;
  for (const Bytes& payload : wire::write_model_table(sent, 1, 1144)) {
    EXPECT_FALSE(reader.is_whole());
    SoftBits bits;
    for (const int bit : unpack_bits(payload)) {
      const double fade = std::sqrt(random.exponential());
      bits.push_back(wire::quantise(
          4 * fade * (fade * (1 - 2 * bit) + std::sqrt(0.5) * random_gaussian(random))));
    }
    EXPECT_TRUE(reader.add(bits));
  }
  ASSERT_TRUE(reader.is_whole());
  const wire::ModelCounts received = reader.counts();
  for (int pair = 0; pair < 1 << 16; ++pair) {
    const float count = sent[0].at(pair >> 8, pair & 255);
    ASSERT_NEAR(received[0].at(pair >> 8, pair & 255), count, 0.21 * (count + 1));
    ASSERT_EQ(received[1].at(pair >> 8, pair & 255), 0);
  }
}

TEST(ModelTable, FitsTheSmallestDatagrams) {
  wire::ModelTableReader reader;
  for (const Bytes& payload :
       wire::write_model_table({counts_of_texture(8), PairCounts()}, 1e4, 72)) {
    EXPECT_LE(payload.size(), 72);
    reader.add(hard_bits(payload));
  }
  EXPECT_TRUE(reader.is_whole());
}

}  // namespace
}  // namespace rainfade::test
