// EREC's walk and its label, apart from any video.
#include "common/h263/erec.hpp"

#include <gtest/gtest.h>

#include <algorithm>

#include "common/bits/bit_array.hpp"
#include "common/h263/pack_label.hpp"
#include "tests/support/synthetic.hpp"

namespace rainfade::test {
namespace {

using namespace h263;

/// By macroblock and part.
using Parts = std::vector<std::array<Bits, kParts>>;

/// Codes are three bits long. Unpacking is told the lengths of the parts, but not their places.
class TestCargo final : public Cargo {
 public:
  enum class Way : bool { kPack, kUnpack };

  TestCargo(Parts parts, Bits pack, Way way)
      : parts_(std::move(parts)), pack_(std::move(pack)), way_(way), moved_(parts_.size()) {}

  unsigned open_parts(int macroblock) const override {
    unsigned open = 0;
    for (int part = 0; part < kParts; ++part) {
      if (moved_[macroblock][part] < parts_[macroblock][part].size()) open |= 1U << part;
    }
    return open;
  }

  void move_code(int macroblock, int part, Gap& gap) override {
    Bits& bits = parts_[macroblock][part];
    std::size_t& moved = moved_[macroblock][part];
    do {
      std::uint8_t& place = pack_.at(gap.place(0));
      way_ == Way::kPack ? place = bits.at(moved) : bits.at(moved) = place;
      gap.use(1);
    } while (++moved < bits.size() && moved % 3 != 0 && gap.size() > 0);
  }

  const Parts& parts() const { return parts_; }
  const Bits& pack() const { return pack_; }

 private:
  Parts parts_;
  Bits pack_;
  Way way_;
  std::vector<std::array<std::size_t, kParts>> moved_;
};

constexpr std::uint8_t kUnwritten = 2;

Bits packed(const Parts& parts, const PackShape& shape, ErecLevel level) {
  TestCargo cargo(parts, Bits(shape.bits, kUnwritten), TestCargo::Way::kPack);
  walk_pack(shape, level, cargo);
  return cargo.pack();
}

TEST(Erec, PacksAndUnpacksRandomLengthsInNoMoreBitsThanTheyHave) {
  for (int seed = 0; seed < 200; ++seed) {
    RandomStream random(seed, "lengths");
    Parts parts(random_int(random, 1, 40));
    Parts blank = parts;
    const double empty = random.uniform();
    int bits = 0;
    for (std::size_t i = 0; i < parts.size() * kParts; ++i) {
      const int longest = random.chance(0.01) ? 3000 : 20;
      const int length = random.chance(empty) ? 0 : random_int(random, 1, longest);
      Bits& part = parts[i / kParts][i % kParts];
      while (std::ssize(part) < length) part.push_back(random.chance(0.5) ? 1 : 0);
      blank[i / kParts][i % kParts].assign(length, kUnwritten);
      bits += length;
    }
    const int spare = seed % 3 == 0 ? random_int(random, 1, 7) : 0;
    const PackShape shape{bits + spare, static_cast<int>(parts.size()), random_int(random, 1, 12)};
    const auto level = static_cast<ErecLevel>(seed % 4);
    const Bits pack = packed(parts, shape, level);
    ASSERT_EQ(std::ranges::count(pack, kUnwritten), spare) << seed;
    TestCargo unpacked(blank, pack, TestCargo::Way::kUnpack);
    walk_pack(shape, level, unpacked);
    ASSERT_TRUE(unpacked.parts() == parts) << seed;
  }
}

/// Where parts lie, with letters for their bits.
std::string laid_out(const std::vector<std::vector<std::string>>& macroblocks, ErecLevel level) {
  Parts parts(macroblocks.size());
  int bits = 0;
  for (std::size_t index = 0; index < parts.size(); ++index) {
    for (std::size_t part = 0; const std::string& letters : macroblocks[index]) {
      parts[index][part++].assign(letters.begin(), letters.end());
      bits += static_cast<int>(letters.size());
    }
  }
  const Bits pack = packed(parts, {bits, static_cast<int>(parts.size()), 2}, level);
  return {pack.begin(), pack.end()};
}

TEST(Erec, EachLevelStartsItsUnitsAtFixedPlacesAndOverflowsBackward) {
  const std::vector<std::vector<std::string>> two = {{"HH", "abcdefghij", "ABCDEFGHIJ"}, {"hh"}};
  EXPECT_EQ(laid_out(two, ErecLevel::kGob), "HHabcdefghijABCDEFGHIJhh");
  EXPECT_EQ(laid_out(two, ErecLevel::kMacroblock), "HHabcdefghijhhJIHGFEDCBA");
  EXPECT_EQ(laid_out(two, ErecLevel::kBlock), "HHabcdeABCDEhhJIHGFjihgf");
  EXPECT_EQ(laid_out(two, ErecLevel::kCoefficient), "HHabcdeABCDEhhJjIHGihgFf");
}

TEST(PackLabel, LabelsDifferInAtLeastEightBitsAsTheGolayCodesWordsDo) {
  std::vector<Bytes> labels;
  for (int first = 0; first < 25; ++first) {
    for (int count = 1; first + count <= 25; ++count)
      labels.push_back(write_labelled({{first, count}, {}}));
  }
  std::int64_t least = 24;
  for (std::size_t i = 0; i < labels.size(); ++i) {
    for (std::size_t j = 0; j < i; ++j)
      least = std::min(least, hamming_distance(labels[i], labels[j]));
  }
  EXPECT_EQ(least, 8);
}

TEST(PackLabel, ReadsBackThroughABurstOverATenthOfThePack) {
  RandomStream random(1, "labels");
  for (int trial = 0; trial < 200; ++trial) {
    const int first = random_int(random, 0, 17);
    const LabelledPack sent{{first, random_int(random, 1, 18 - first)},
                            random_bytes(random_int(random, 0, 400), random)};
    Bytes bytes = write_labelled(sent);
    ASSERT_EQ(read_labelled(bytes, 18).value().slots, sent.slots);
    const auto burst = static_cast<int>(bytes.size() / 10);
    const int start = random_int(random, 0, static_cast<int>(bytes.size()) - burst);
    for (int at = start; at < start + burst; ++at) bytes[at] ^= 0xff;
    ASSERT_EQ(read_labelled(bytes, 18).value().gobs, sent.gobs);
  }
  EXPECT_FALSE(read_labelled(write_labelled({{17, 2}, {}}), 18));
  EXPECT_FALSE(read_labelled(Bytes(2), 18));
}

}  // namespace
}  // namespace rainfade::test
