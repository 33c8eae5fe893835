// The resync layout: its reversible codes, and what is left of a damaged packet.
#include "common/h263/video_packet.hpp"

#include <gtest/gtest.h>

#include <algorithm>

#include "common/h263/reversible_code.hpp"
#include "receiver/codecs/h263/decoder.hpp"
#include "receiver/codecs/h263/packet_finder.hpp"
#include "sender/codecs/h263/encoder.hpp"
#include "tests/support/rig.hpp"

namespace rainfade::test {
namespace {

using namespace h263;

std::string word_of(Mode mode, Coefficient coefficient) {
  BitWriter bits;
  write_reversible(bits, mode, coefficient);
  const std::size_t length = bits.bit_count();
  const Bytes bytes = bits.finish();
  std::string word;
  for (BitReader reader(bytes); word.size() < length;) word += reader.read_flag() ? '1' : '0';
  return word;
}

TEST(ReversibleCode, HasTheWordsOfMpeg4) {
  EXPECT_EQ(word_of(Mode::kInter, {false, 0, 1}), "1100");
  EXPECT_EQ(word_of(Mode::kInter, {false, 1, -1}), "1111");
  EXPECT_EQ(word_of(Mode::kInter, {false, 0, 2}), "00010");
  EXPECT_EQ(word_of(Mode::kIntra, {false, 0, 2}), "1110");
  EXPECT_EQ(word_of(Mode::kIntra, {false, 0, 4}), "010010");
  EXPECT_EQ(word_of(Mode::kIntra, {true, 0, 1}), "10110");
  EXPECT_EQ(word_of(Mode::kInter, {true, 44, 1}), "0111111011111010");
  EXPECT_EQ(word_of(Mode::kInter, {true, 45, -1}), "000011101101100000000001100001");
}

TEST(ReversibleCode, EveryCoefficientReadsBackFromBothEnds) {
  for (const Mode mode : {Mode::kInter, Mode::kIntra}) {
    std::vector<Coefficient> all;
    BitWriter writer;
    for (int event = 0; event < 128; ++event) {
      for (int level = -kLargestLevel; level <= kLargestLevel; ++level) {
        if (level == 0) continue;
        write_reversible(writer, mode,
                         all.emplace_back(Coefficient{event >= 64, event % 64, level}));
      }
    }
    const std::size_t end = writer.bit_count();
    const Bytes bytes = writer.finish();
    BitReader forward(bytes);
    BackwardBitReader backward(bytes, end);
    for (std::size_t i = 0; i < all.size(); ++i) {
      ASSERT_EQ(read_reversible(forward, mode), all[i]);
      ASSERT_EQ(read_reversible(backward, mode), all[all.size() - 1 - i]);
    }
  }
}

/// A P picture in video packets.
class VideoPackets : public testing::Test {
 protected:
  static constexpr int kQuant = 4;

  CodedPicture encode(int number, const EncoderOptions& options) const {
    return encode_picture(*clip_.pictures[number], clip_.format, options,
                          {number, kQuant, number == 0 ? nullptr : first_.reconstruction, {}});
  }

  h263::Run run_of(Bytes bytes) const {
    BitWriter bits;
    write_picture_header(bits, header_);
    const BitSpan whole{0, bytes.size() * 8};
    return {std::move(bytes), {whole}, bits.bit_count(), true};
  }

  DecodedPicture decode(const h263::Run& run) const {
    return decode_picture(header_, {&run, 1}, Layout::kVideoPackets,
                          *first_.reconstruction->picture);
  }

  Bytes flipped(std::size_t bit) const {
    Bytes bytes = coded_.bytes;
    bytes[bit / 8] ^= 0x80 >> bit % 8;
    return bytes;
  }

  bool is_exact(const DecodedPicture& decoded, int index) const {
    return !decoded.is_lost(index) &&
           same_macroblock(decoded.picture, *coded_.reconstruction->picture, index);
  }

  Clip clip_ = moving_clip(2);
  PictureHeader header_ = make_picture_header(clip_.format, 1, PictureType::kInter, kQuant);
  CodedPicture first_ = encode(0, {});
  CodedPicture coded_ = encode(1, {.packet_bits = 600});
  std::vector<FoundPacket> packets_ = find_packets(run_of(coded_.bytes), header_);
};

TEST_F(VideoPackets, EndWithTheMacroblockThatFillsThem) {
  ASSERT_EQ(packets_.size(), coded_.sync_points.size() + 1);
  ASSERT_GT(packets_.size(), 3U);
  for (std::size_t i = 1; i < coded_.sync_points.size(); ++i) {
    EXPECT_GE(8 * (coded_.sync_points[i] - coded_.sync_points[i - 1]), 600U);
  }
  EXPECT_LT(coded_.bytes.size() * 8 / packets_.size(), 900U);
}

TEST_F(VideoPackets, BackwardDecodingSavesTheMacroblocksAfterAnError) {
  // Reading forward stops at a fault, so texture that is exact beyond one was read backward.
  int faults = 0;
  int saved = 0;
  for (const FoundPacket& packet : packets_) {
    const int first = packet.segment.header.first_macroblock;
    const BitSpan data = packet.segment.data;
    for (std::size_t bit = data.begin; bit < data.end; bit += 3) {
      const DecodedPicture decoded = decode(run_of(flipped(bit)));
      if (decoded.faults.empty() || decoded.faults[0] == Fault::kDiscontinuity) continue;
      ++faults;
      Picture predicted(kQcif);
      bool after_damage = false;
      for (int index = first; index < first + packet.macroblocks; ++index) {
        compensate(kernels(), predicted, *first_.reconstruction->picture,
                   predicted.grid().position(index), coded_.reconstruction->vectors[index]);
        const bool needs_texture =
            !same_macroblock(predicted, *coded_.reconstruction->picture, index);
        saved += after_damage && needs_texture && is_exact(decoded, index) ? 1 : 0;
        after_damage |= !is_exact(decoded, index);
      }
    }
  }
  std::cout << saved << " macroblocks saved by backward decoding, after " << faults << " faults\n";
  EXPECT_GT(faults, 100);
  EXPECT_GT(saved, faults / 4);
}

TEST_F(VideoPackets, AWrongBitCostsNothingOutsideItsPacket) {
  for (const FoundPacket& packet : packets_) {
    const int first = packet.segment.header.first_macroblock;
    for (std::size_t bit = packet.segment.data.begin; bit < packet.segment.data.end; bit += 7) {
      const DecodedPicture decoded = decode(run_of(flipped(bit)));
      for (int index = 0; index < 99; ++index) {
        if (index >= first && index < first + packet.macroblocks) continue;
        ASSERT_TRUE(same_macroblock(decoded.picture, *coded_.reconstruction->picture, index))
            << "bit " << bit << ", macroblock " << index;
      }
    }
  }
}

TEST_F(VideoPackets, AWrongBitInAHeaderIsMended) {
  for (std::size_t bit = coded_.sync_points[1] * 8; bit < packets_[2].segment.data.begin; ++bit) {
    EXPECT_TRUE(decode(run_of(flipped(bit))).faults.empty()) << bit;
  }
}

TEST_F(VideoPackets, DamagedTextureLeavesTheVectors) {
  const FoundPacket& packet = packets_[1];
  Bytes bytes = coded_.bytes;
  std::fill_n(&bytes[packet.segment.data.end / 8 - 6], 5, 0xff);
  const DecodedPicture decoded = decode(run_of(bytes));
  EXPECT_FALSE(decoded.faults.empty());
  EXPECT_EQ(decoded.vectors, coded_.reconstruction->vectors);
}

TEST_F(VideoPackets, WhatIsCalledSoundIsExactUnderAnyDamage) {
  RandomStream random(1, "packets");
  int sound = 0;
  for (int trial = 0; trial < 600; ++trial) {
    const int size = static_cast<int>(coded_.bytes.size());
    const std::size_t intact = random_int(random, 0, size);
    Bytes bytes = with_bit_errors(coded_.bytes, std::array{1e-3, 1e-2, 0.5}[trial % 3], random);
    std::copy_n(coded_.bytes.begin(), intact, bytes.begin());
    bytes.resize(trial % 2 == 0 ? size : random_int(random, 1, size));
    h263::Run run = run_of(bytes);
    run.ends_picture = trial % 2 == 0;
    run.doubtful.assign(intact < bytes.size() ? 1 : 0, {intact * 8, bytes.size() * 8});
    const DecodedPicture decoded = decode(run);
    for (int index = 0; index < 99; ++index) {
      if (decoded.trust[index] != Trust::kSound) continue;
      ++sound;
      ASSERT_TRUE(is_exact(decoded, index)) << "trial " << trial << ", macroblock " << index;
    }
  }
  EXPECT_GT(sound, 600 * 20);
}

TEST(Resync, IsExactOnACleanLinkAtAnySizeQuantiserAndLength) {
  for (const Size size : {Size{16, 16}, Size{50, 38}, kQcif}) {
    for (const auto& [quant, length] : {std::pair{1, 600}, {31, 32}, {6, 65536}}) {
      const v1::Summary summary = simulate_clip(
          moving_clip(5, size),
          make_settings("resync", {"link.mtu=200", "codec.quant=" + std::to_string(quant),
                                   "codec.packet_bits=" + std::to_string(length)}));
      EXPECT_EQ(summary.frames_damaged(), 0) << size.width << " " << quant;
    }
  }
}

TEST(Resync, IfrReportsTheFirstAndLastCorruptedMacroblock) {
  const auto play = [](const std::string& layout) {
    Rig rig;
    rig.settings = make_settings("resync", {layout, "feedback.ifr=true", "link.mtu=250"});
    rig.link = [](const wire::Header& header, Delivery delivery) {
      if (header.picture == 0 && header.fragment == 2) delivery.bytes[150] ^= 0x10;
      return std::vector{delivery};
    };
    return rig.play(moving_clip(4));
  };
  const Rig::Result packets = play("codec.layout=resync");
  const Rig::Result plain = play("codec.layout=plain");
  const v1::DamageReport report = packets.reports.at(0).damage();
  EXPECT_GT(report.first_macroblock(), 0U);
  ASSERT_TRUE(report.has_last_macroblock());
  EXPECT_LT(report.last_macroblock() - report.first_macroblock(), 20U);
  EXPECT_FALSE(plain.reports.at(0).damage().has_last_macroblock());
  EXPECT_LT(packets.sent[1].refreshed_mbs(), plain.sent[1].refreshed_mbs());
  EXPECT_EQ(packets.damaged_pictures(), std::vector<std::int64_t>{0});
}

}  // namespace
}  // namespace rainfade::test
