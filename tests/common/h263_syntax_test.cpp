#include <gtest/gtest.h>

#include "common/h263/group_header.hpp"
#include "common/h263/macroblock_reader.hpp"
#include "common/h263/macroblock_writer.hpp"
#include "tests/support/synthetic.hpp"

namespace rainfade::test {
namespace {

using namespace h263;

Macroblock random_macroblock(RandomStream& random, Mode mode) {
  Macroblock macroblock;
  macroblock.mode = mode;
  macroblock.pattern = random_int(random, 0, 63);
  macroblock.quant_change = random_int(random, -2, 2);
  if (mode == Mode::kInter) {
    macroblock.vector_difference = {random_int(random, -32, 31), random_int(random, -32, 31)};
  }
  for (int block = 0; block < kBlocks; ++block) {
    Block& levels = macroblock.levels[block];
    for (int left = macroblock.has_coefficients(block) ? random_int(random, 1, 12) : 0; left > 0;
         --left) {
      const int magnitude = random_int(random, 1, random.chance(0.8) ? 4 : kLargestLevel);
      levels[random_int(random, 1, 63)] =
          static_cast<std::int16_t>(random.chance(0.5) ? magnitude : -magnitude);
    }
    if (mode == Mode::kIntra) levels[0] = static_cast<std::int16_t>(random_int(random, 1, 254));
  }
  return macroblock;
}

auto fields_of(const Macroblock& m) {
  return std::tie(m.mode, m.pattern, m.quant_change, m.vector_difference, m.levels);
}

TEST(H263Syntax, MacroblocksReadBackAsWritten) {
  RandomStream random(1, "macroblocks");
  for (int trial = 0; trial < 3000; ++trial) {
    const PictureType type = trial % 3 == 0 ? PictureType::kIntra : PictureType::kInter;
    const Macroblock written =
        random_macroblock(random, trial % 3 == 2 ? Mode::kInter : Mode::kIntra);
    BitWriter writer;
    write_macroblock(kernels(), writer, type, written);
    const std::size_t length = writer.bit_count();
    const Bytes bytes = writer.finish();

    BitReader bits(bytes);
    MacroblockReader reader(type);
    ASSERT_EQ(reader.read(bits), Fault::kNone);
    ASSERT_EQ(bits.position(), length);
    ASSERT_TRUE(fields_of(reader.macroblock()) == fields_of(written)) << trial;
  }
}

TEST(H263Syntax, PictureHeadersReadBackAsWritten) {
  for (const Size size :
       {Size{128, 96}, kQcif, {1408, 1152}, {320, 180}, {1920, 1080}, {2048, 1152}}) {
    for (const Ratio rate : {Ratio{10, 1}, {25, 1}, {30000, 1001}, {60, 1}, {1, 10}}) {
      const PictureHeader written =
          make_picture_header({size, rate, {7, 5}}, 4321, PictureType::kInter, 17);
      BitWriter writer;
      write_picture_header(writer, written);
      const Bytes bytes = writer.finish();
      BitReader bits(bytes);
      EXPECT_EQ(std::get<PictureHeader>(read_picture_header(bits, {})), written) << to_string(size);
    }
  }
}

TEST(H263Syntax, OnlyStandardSizesUseTheBaselineHeader) {
  const auto header_bits = [](Size size) {
    BitWriter writer;
    write_picture_header(writer,
                         make_picture_header({size, {25, 1}, {}}, 0, PictureType::kIntra, 5));
    return writer.bit_count();
  };
  for (const Size size : {Size{128, 96}, kQcif, {352, 288}, {704, 576}, {1408, 1152}}) {
    EXPECT_EQ(header_bits(size), 50U);
  }
  EXPECT_GT(header_bits({320, 240}), 50U);
}

TEST(H263Syntax, StartCodesAreFoundAtAnyBit) {
  for (int offset = 1; offset <= 24; ++offset) {
    BitWriter writer;
    writer.put((1U << offset) - 1, offset);
    writer.put(1, kStartCodeBits);
    writer.put(1, kStartCodeBits - 1);  // one zero short
    const Bytes bytes = writer.finish();
    EXPECT_EQ(find_start_code(bytes, 0), offset);
    EXPECT_EQ(find_start_code(bytes, offset + 1), std::nullopt);
  }
}

}  // namespace
}  // namespace rainfade::test
