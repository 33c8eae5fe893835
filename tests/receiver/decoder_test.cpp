#include "receiver/codecs/h263/decoder.hpp"

#include <gtest/gtest.h>

#include <algorithm>

#include "receiver/codecs/h263/stream_decoder.hpp"
#include "sender/codecs/h263/encoder.hpp"
#include "tests/support/synthetic.hpp"

namespace rainfade::test {
namespace {

using namespace h263;

constexpr VideoFormat kFormat{kQcif, {10, 1}, {1, 1}};
constexpr std::size_t kHeaderBits = 50;

/// The first fault in a P picture whose macroblocks start with `bits`, and go on with ones.
Fault first_fault(std::string_view bits, int quant = 10) {
  BitWriter writer;
  writer.put(0, 8);
  for (const char bit : bits) {
    if (bit != ' ') writer.put_flag(bit == '1');
  }
  writer.put(0xffff, 16);
  const h263::Run run{writer.finish(), {}, 8};
  const PictureHeader header = make_picture_header(kFormat, 1, PictureType::kInter, quant);
  return decode_picture(header, {&run, 1}, Layout::kUnknown, Picture::grey(kQcif)).faults.at(0);
}

TEST(Decoder, DetectsEachInvalidCode) {
  EXPECT_EQ(first_fault("0 000000000"), Fault::kInvalidMcbpc);
  EXPECT_EQ(first_fault("0 1 000001"), Fault::kInvalidCbpy);
  EXPECT_EQ(first_fault("0 1 11 000000000001"), Fault::kInvalidMvd);
  EXPECT_EQ(first_fault("0 1 1011 1 1 000000000001"), Fault::kInvalidTcoef);
}

TEST(Decoder, DetectsAQuantiserOutOfRange) {
  EXPECT_EQ(first_fault("0 011 11 11 1 1", 30), Fault::kQuantOutOfRange);
  EXPECT_EQ(first_fault("0 011 11 00 1 1", 1), Fault::kQuantOutOfRange);
}

TEST(Decoder, DetectsAnInvalidIntraDc) {
  EXPECT_EQ(first_fault("0 00011 0011 00000000"), Fault::kInvalidIntraDc);
  EXPECT_EQ(first_fault("0 00011 0011 10000000"), Fault::kInvalidIntraDc);
}

TEST(Decoder, DetectsAnEscapedLevelOfZero) {
  EXPECT_EQ(first_fault("0 1 1011 1 1 0000011 1 000001 00000000"), Fault::kInvalidEscapeLevel);
}

TEST(Decoder, DetectsCoefficientOverrun) {
  EXPECT_EQ(first_fault("0 1 1011 1 1 0000011 0 111111 00000001 0111 0"),
            Fault::kCoefficientOverrun);
}

TEST(Decoder, DetectsAVectorOutOfThePicture) {
  EXPECT_EQ(first_fault("0 1 11 011 1"), Fault::kVectorOutOfPicture);
}

TEST(Decoder, DetectsTooFewBitsAndTooMany) {
  EXPECT_EQ(first_fault(""), Fault::kTooFewBits);
  EXPECT_EQ(first_fault(std::string(99, '1')), Fault::kTooManyBits);
}

/// An I picture with GOB headers, and decoding of damaged copies of it.
class DamagedPicture : public testing::Test {
 protected:
  DecodedPicture decode(const Bytes& bytes, std::vector<BitSpan> doubtful) const {
    const h263::Run run{bytes, std::move(doubtful), kHeaderBits};
    return decode_picture(header_, {&run, 1}, Layout::kAllGobHeaders, *truth_);
  }

  /// With one bit flipped, in a GOB whose CRC has failed. GOB 0 has no header, and is not one.
  DecodedPicture decode_with_error(int gob, std::size_t bit_in_gob) const {
    const BitSpan span{coded_.sync_points[gob - 1] * 8, coded_.sync_points[gob] * 8};
    const std::size_t bit = span.begin + bit_in_gob % (span.end - span.begin);
    Bytes bytes = coded_.bytes;
    bytes[bit / 8] ^= 0x80 >> bit % 8;
    return decode(bytes, {span});
  }

  PictureHeader header_ = make_picture_header(kFormat, 0, PictureType::kIntra, 10);
  CodedPicture coded_ =
      encode_picture(textured_picture(kQcif, 0, 0), kFormat, {true}, {0, 10, nullptr, {}});
  SharedPicture truth_ = coded_.reconstruction->picture;
};

TEST_F(DamagedPicture, DistrustsOnlyTheGobThatWasHitAndAllOfIt) {
  for (std::size_t bit = kGobHeaderBits; bit < 3000; bit += 7) {
    const DecodedPicture decoded = decode_with_error(4, bit);
    for (int index = 0; index < 99; ++index) {
      const bool sound = decoded.trust[index] == Trust::kSound;
      ASSERT_EQ(sound, index / 11 != 4) << bit << ' ' << index;
      ASSERT_TRUE(!sound || same_macroblock(decoded.picture, *truth_, index));
    }
  }
}

TEST_F(DamagedPicture, GivesUpMacroblocksFromBeforeTheFault) {
  // Cut short inside GOB 4: the same bits decode further when a CRC vouches for them.
  int cuts_that_look_back = 0;
  for (std::size_t size = coded_.sync_points[3] + 40; size < coded_.sync_points[4]; ++size) {
    const Bytes cut(coded_.bytes.data(), coded_.bytes.data() + size);
    const int vouched = decode(cut, {}).lost_count();
    const int doubted = decode(cut, {{0, size * 8}}).lost_count();
    ASSERT_GE(doubted, vouched);
    cuts_that_look_back += doubted > vouched ? 1 : 0;
  }
  EXPECT_GT(cuts_that_look_back, 10);
}

TEST_F(DamagedPicture, AnyWrongBitInAGobHeaderCostsNothing) {
  for (std::size_t bit = 0; bit < kGobHeaderBits; ++bit) {
    Bytes bytes = coded_.bytes;
    bytes[coded_.sync_points[3] + bit / 8] ^= 0x80 >> bit % 8;
    const DecodedPicture decoded = decode(bytes, {{0, bytes.size() * 8}});
    ASSERT_EQ(decoded.lost_count(), 0) << bit;
    EXPECT_EQ(decoded.picture.fingerprint(), truth_->fingerprint()) << bit;
  }
}

TEST_F(DamagedPicture, ABlockThatParsesButDoesNotFitIsDiscarded) {
  Picture blotted = textured_picture(kQcif, 0, 0);
  for (int y = 0; y < 8; ++y) std::fill_n(blotted.plane(1).at(40, 32 + y), 8, 250);
  const Bytes bytes = encode_picture(blotted, kFormat, {true}, {0, 10, nullptr, {}}).bytes;

  const DecodedPicture doubted = decode(bytes, {{0, bytes.size() * 8}});
  EXPECT_EQ(doubted.faults, std::vector{Fault::kDiscontinuity});
  EXPECT_TRUE(doubted.is_lost(4 * 11 + 5));
  EXPECT_EQ(decode(bytes, {}).lost_count(), 0);
}

TEST(Decoder, SurvivesAnyBitsAndAlwaysGivesAPicture) {
  RandomStream random(1, "any bits");
  for (const Size size : {kQcif, Size{100, 60}}) {
    const Clip clip = moving_clip(2, size);
    const auto first = encode_picture(*clip.pictures[0], clip.format, {true}, {0, 8, nullptr, {}});
    const auto second =
        encode_picture(*clip.pictures[1], clip.format, {true}, {1, 8, first.reconstruction, {}});
    StreamDecoder decoder(conceal_by_motion);
    decoder.decode(first.bytes);
    for (int trial = 0; trial < 1500; ++trial) {
      const double rate = std::pow(10, -3.5 * random.uniform()) / 2;
      Bytes bytes = trial % 2 == 0 ? first.bytes : second.bytes;
      const Bytes damaged = with_bit_errors(bytes, rate, random);
      const int spared = random.chance(0.8) ? 16 : 0;
      std::copy(damaged.begin() + spared, damaged.end(), bytes.begin() + spared);
      if (random.chance(0.2)) bytes.resize(random.next() % bytes.size());
      ASSERT_EQ(decoder.decode(bytes).value().picture->size(), size);
    }
  }
}

TEST(PictureSplitter, FindsPicturesHoweverTheStreamIsCut) {
  const std::vector<Bytes> pictures = {{0, 0, 0x80, 5}, {0, 0, 0x83, 0, 0, 0x84, 0}, {0, 0, 0x81}};
  Bytes stream;
  for (const Bytes& picture : pictures) append(stream, picture);
  for (std::size_t piece = 1; piece <= stream.size(); ++piece) {
    PictureSplitter splitter;
    std::vector<Bytes> found;
    for (std::size_t at = 0; at < stream.size(); at += piece) {
      splitter.push(ByteView(stream).subspan(at, std::min(piece, stream.size() - at)));
      if (at + piece >= stream.size()) splitter.close();
      while (auto picture = splitter.pop()) found.push_back(*picture);
    }
    EXPECT_EQ(found, pictures) << piece;
  }
}

}  // namespace
}  // namespace rainfade::test
