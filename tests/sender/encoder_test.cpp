#include "sender/codecs/h263/encoder.hpp"

#include <gtest/gtest.h>

#include <algorithm>

#include "proto/settings.pb.h"
#include "receiver/codecs/h263/stream_decoder.hpp"
#include "sender/codecs/h263/stream_encoder.hpp"
#include "tests/support/synthetic.hpp"

namespace rainfade::test {
namespace {

using namespace h263;

constexpr VideoFormat kFormat{kQcif, {10, 1}, {1, 1}};

std::vector<CodedPicture> encode_clip(const Clip& clip, const v1::CodecSettings& settings) {
  StreamEncoder encoder(settings, clip.format);
  std::vector<CodedPicture> coded;
  for (const SharedPicture& picture : clip.pictures) {
    const Prediction prediction =
        encoder.intra_due() ? Prediction{} : Prediction{coded.back().reconstruction, 1, {}, false};
    coded.push_back(encoder.encode(*picture, prediction));
  }
  return coded;
}

TEST(Encoder, DecoderReproducesItsReconstructionAtAnySizeAndQuantiser) {
  RandomStream random(1, "sizes");
  std::vector<Size> sizes = {{16, 16}, {128, 96}, {64, 404}, {32, 804}, {1920, 1080}};
  while (sizes.size() < 25)
    sizes.push_back({4 * random_int(random, 4, 60), 4 * random_int(random, 4, 60)});
  for (const Size size : sizes) {
    v1::CodecSettings settings;
    settings.set_quant(random_int(random, 1, 31));
    settings.set_gob_headers(random.chance(0.5));
    StreamDecoder decoder(conceal_by_copy);
    for (const CodedPicture& coded : encode_clip(moving_clip(3, size), settings)) {
      ASSERT_EQ(decoder.decode(coded.bytes).value().picture->fingerprint(),
                coded.reconstruction->picture->fingerprint())
          << to_string(size) << " at " << settings.quant();
    }
  }
}

TEST(Encoder, FindsMotionToHalfAPixel) {
  const auto first =
      encode_picture(textured_picture(kQcif, 0, 0), kFormat, {}, {0, 2, nullptr, {}});
  const auto second = encode_picture(textured_picture(kQcif, 3.5, -1.5), kFormat, {},
                                     {1, 2, first.reconstruction, {}});
  // 80 of the 99 macroblocks can point that way and stay inside the picture.
  EXPECT_GE(std::ranges::count(second.reconstruction->vectors, MotionVector{7, -3}), 75);
}

TEST(Encoder, ForcedMacroblocksOweNothingToTheReference) {
  const Clip clip = moving_clip(2);
  const auto first = encode_picture(*clip.pictures[0], kFormat, {}, {0, 10, nullptr, {}});
  std::vector<bool> forced(99);
  forced[0] = forced[40] = forced[98] = true;
  const auto second =
      encode_picture(*clip.pictures[1], kFormat, {}, {1, 10, first.reconstruction, forced});

  // This decoder never saw the first picture.
  const SharedPicture decoded = StreamDecoder(conceal_by_copy).decode(second.bytes).value().picture;
  for (const int index : {0, 40, 98})
    EXPECT_TRUE(same_macroblock(*decoded, *second.reconstruction->picture, index));
  EXPECT_FALSE(same_macroblock(*decoded, *second.reconstruction->picture, 41));
}

TEST(Encoder, PredictsFromAnOlderPicture) {
  const Clip clip = moving_clip(4);
  const std::vector<CodedPicture> coded = encode_clip(clip, {});
  const auto skipping =
      encode_picture(*clip.pictures[3], kFormat, {}, {3, 10, coded[0].reconstruction, {}});
  StreamDecoder decoder(conceal_by_copy);
  decoder.decode(coded[0].bytes);
  EXPECT_EQ(decoder.decode(skipping.bytes).value().picture->fingerprint(),
            skipping.reconstruction->picture->fingerprint());
  EXPECT_LT(skipping.bytes.size(), coded[0].bytes.size());
}

TEST(Encoder, UpdatesEveryMacroblockWithin132CodingsAndNotAllAtOnce) {
  // Flicker needs coefficients in every macroblock, and is cheapest to code inter.
  constexpr Size kSize{64, 64};
  Clip clip{{kSize, {10, 1}, {1, 1}}, {}};
  for (int n = 0; n <= kForcedUpdatePeriod; ++n) {
    Picture picture = textured_picture(kSize, 0, 0);
    const Plane chroma = picture.plane(1);
    std::fill_n(chroma.data, chroma.stride * chroma.height, 100 + 20 * (n % 2));
    clip.pictures.push_back(share(std::move(picture)));
  }
  const std::vector<CodedPicture> coded = encode_clip(clip, {});
  int updates = 0;
  for (std::size_t n = 1; n < coded.size(); ++n) {
    EXPECT_LE(coded[n].intra_macroblocks, n < 100 ? 0 : 2) << n;
    updates += coded[n].intra_macroblocks;
  }
  EXPECT_EQ(updates, 16);
}

TEST(Encoder, SendsAnIPictureEachPeriod) {
  v1::CodecSettings settings;
  settings.set_intra_period(4);
  const std::vector<CodedPicture> coded = encode_clip(moving_clip(10), settings);
  for (std::size_t n = 0; n < coded.size(); ++n)
    EXPECT_EQ(coded[n].intra_macroblocks == 99, n % 4 == 0) << n;
}

TEST(RateControl, HoldsTheMeanRateWithinFivePercent) {
  const Clip clip = moving_clip(100);
  for (const auto& [kbps, intra_period] : {std::pair{48, 0}, {128, 0}, {128, 10}, {384, 1}}) {
    v1::CodecSettings settings;
    settings.set_bitrate_kbps(kbps);
    settings.set_intra_period(intra_period);
    double bytes = 0;
    for (const CodedPicture& coded : encode_clip(clip, settings))
      bytes += static_cast<double>(coded.bytes.size());
    EXPECT_NEAR(bytes * 8 / 10'000, kbps, 0.05 * kbps) << intra_period;
  }
}

}  // namespace
}  // namespace rainfade::test
