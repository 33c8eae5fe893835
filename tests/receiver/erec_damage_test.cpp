// Any damage to an EREC datagram. The decoder is built into this program under the address and
// undefined-behaviour sanitizers.
#include <gtest/gtest.h>

#include <algorithm>

#include "common/h263/pack_label.hpp"
#include "receiver/codecs/h263/picture_chain.hpp"
#include "receiver/conceal/boundary_match.hpp"
#include "sender/codecs/h263/packing.hpp"
#include "tests/support/synthetic.hpp"

namespace rainfade::test {
namespace {

using namespace h263;

PictureParts parts_of(const CodedPicture& coded, const Packing& packing, int number) {
  PictureParts parts;
  parts.header.picture = number;
  parts.header.quant = coded.quant;
  parts.header.reference_distance = number == 0 ? 0 : 1;
  const std::vector<ByteView> fragments = packing.fragments(coded);
  const auto is_inside_pack = [&](const std::uint8_t* byte) {
    const std::size_t at = byte - coded.bytes.data();
    return at != 0 && at != coded.bytes.size() &&
           !std::ranges::binary_search(coded.sync_points, at);
  };
  for (int index = 0; const ByteView bytes : fragments) {
    parts.fragments[index++] = {{bytes.begin(), bytes.end()},
                                true,
                                is_inside_pack(bytes.data()),
                                is_inside_pack(bytes.data() + bytes.size())};
  }
  parts.fragment_count = static_cast<int>(fragments.size());
  return parts;
}

void damage(PictureParts::Fragment& fragment, RandomStream& random) {
  Bytes& bytes = fragment.bytes;
  const int kind = random_int(random, 0, 7);
  if (kind < 3) bytes = with_bit_errors(bytes, std::array{1e-3, 1e-2, 0.1}[kind], random);
  if (kind == 3) bytes = random_bytes(random_int(random, 0, 1500), random);
  if (kind == 4) bytes.resize(random_int(random, 0, static_cast<int>(2 * bytes.size())));
  if (kind == 5) std::ranges::fill(bytes, random_bytes(1, random)[0]);
  if (kind == 6)
    bytes = write_labelled({{random_int(random, 0, 8), random_int(random, 0, 9)}, bytes});
  if (kind == 7) (random.chance(0.5) ? fragment.joins_next : fragment.joins_previous) ^= true;
  // A CRC can pass on anything that was made so on purpose.
  fragment.intact = random.chance(0.2);
}

wire::Description described(Size size, ErecLevel level) {
  return {{size, {10, 1}, {1, 1}}, wire::H263Coding{.erec = level}};
}

TEST(ErecDamage, AnyDecodesToAWholePicture) {
  constexpr std::array<Size, 4> kSizes = {kQcif, {16, 16}, {50, 34}, {36, 420}};
  constexpr std::array kConcealers = {conceal_by_boundary, conceal_hybrid, conceal_by_motion};
  int concealed = 0;
  int decoded = 0;
  for (int seed = 0; seed < 96; ++seed) {
    RandomStream random(seed, "damage");
    const Clip clip = moving_clip(3, kSizes[seed % 4]);
    const Packing packing{random.chance(0.5) ? 200U : 1200U, {}};
    EncoderOptions options;
    options.erec = static_cast<ErecLevel>(seed / 4 % 4);
    options.datagram_bytes = packing.capacity();
    PictureChain chain(described(clip.format.size, *options.erec), kConcealers[seed % 3]);
    PicturePlan plan{0, random_int(random, 1, 31), nullptr, {}};
    for (int number = 0; number < 3; plan.number = ++number) {
      const CodedPicture coded = encode_picture(*clip.pictures[number], clip.format, options, plan);
      plan.reference = coded.reconstruction;
      PictureParts parts = parts_of(coded, packing, number);
      for (auto& [index, fragment] : parts.fragments) damage(fragment, random);
      const FinishedPicture& finished = chain.decode(number, &parts);
      ASSERT_EQ(finished.shown.picture->size(), clip.format.size);
      concealed += static_cast<int>(std::ranges::count(finished.concealed, true));
      decoded += static_cast<int>(std::ranges::count(finished.concealed, false));
    }
  }
  EXPECT_GT(concealed, 1000);
  EXPECT_GT(decoded, 1000);
}

TEST(ErecDamage, APictureWhosePacksAllClaimEverythingDecodesOnlyOne) {
  RandomStream random(1, "claims");
  PictureParts parts;
  parts.header.reference_distance = 1;
  parts.fragments[0].bytes = write_labelled({{0, 9}, Bytes(13, 0xff)});
  for (int index = 1; index < 5000; ++index) {
    parts.fragments[index].bytes = write_labelled({{0, 9}, random_bytes(100, random)});
  }
  const DecodedPicture decoded = decode_parts(described(kQcif, ErecLevel::kCoefficient), parts,
                                              Picture::grey(kQcif), BrokenChains::kRecover);
  EXPECT_EQ(std::ranges::count(decoded.modes, Mode::kSkipped), 99);
  EXPECT_EQ(std::ranges::count(decoded.faults, Fault::kMisplaced), 4999);
}

TEST(ErecDamage, TheSearchForVectorsStopsGrowingWithThePicture) {
  const DecodedPicture decoded(Size{2048, 1152});
  VectorSearch search;
  std::int64_t tried = 0;
  for (int index = 0; index < std::ssize(decoded.trust); ++index) {
    search.run(decoded, decoded.picture.grid().position(index), 1, [&](MotionVector, int) {
      ++tried;
      return 0;
    });
  }
  EXPECT_LT(tried, 250'000 + 14 * std::ssize(decoded.trust));
}

}  // namespace
}  // namespace rainfade::test
