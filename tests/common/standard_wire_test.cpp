// RTCP, SRTP and session descriptions. tests/e2e/peers_test.cpp has them against GStreamer and
// tshark.
#include <gmock/gmock.h>

#include "common/base/error.hpp"
#include "common/video/session_description.hpp"
#include "common/wire/byte_stream.hpp"
#include "common/wire/rtcp.hpp"
#include "common/wire/rtp.hpp"
#include "common/wire/stream_key.hpp"
#include "tests/support/synthetic.hpp"

namespace rainfade::test {
namespace {

using testing::ElementsAre;

TEST(Rtcp, ANackIsReadAsRfc4585LaysItOut) {
  const Bytes nack = {0x81, 205, 0, 3, 0, 0, 0, 9, 0, 0, 0, 7, 0xFF, 0xFE, 0x80, 0x05};
  EXPECT_THAT(wire::read_rtcp(nack, 7)->nacks, ElementsAre(65'534, 65'535, 1, 14));
  EXPECT_THAT(wire::read_rtcp(nack, 8)->nacks, ElementsAre());
  EXPECT_FALSE(wire::read_rtcp(ByteView(nack).first(12), 7));
}

TEST(Rtcp, WhatIsWrittenIsReadBack) {
  RandomStream random(1, "rtcp");
  for (int round = 0; round < 200; ++round) {
    wire::Rtcp rtcp{static_cast<std::uint32_t>(random.next())};
    rtcp.reception = {random_int(random, 0, 255), random_int(random, -500, 500), 70'000, 1, 2, 3};
    auto sequence = static_cast<std::uint16_t>(random.next());
    for (int count = random_int(random, 0, 60); count > 0; --count)
      rtcp.nacks.push_back(sequence += random_int(random, 1, 25));
    rtcp.wants_keyframe = round % 2 == 0;
    const wire::Rtcp read = wire::read_rtcp(wire::write_rtcp(rtcp, 7), 7).value();
    EXPECT_EQ(read.from, rtcp.from);
    EXPECT_EQ(read.reception->lost, rtcp.reception->lost);
    EXPECT_EQ(read.nacks, rtcp.nacks);
    EXPECT_EQ(read.wants_keyframe, rtcp.wants_keyframe);
  }
}

class Encrypted : public testing::Test {
 protected:
  static wire::Srtp under(std::string_view secret) {
    return wire::Srtp(*wire::StreamKey(secret, wire::StreamKey::Use::kSrtp).srtp_master());
  }

  static Bytes datagram(int number, std::uint8_t filling = 1) {
    return wire::write_rtp({{.sequence = static_cast<std::uint16_t>(number),
                             .stream = 7,
                             .protection = {},
                             .content = wire::Content::kRtpVideo},
                            std::nullopt,
                            Bytes(20, filling)});
  }

  wire::Srtp sender_ = under("a secret of some length");
  wire::Srtp receiver_ = under("a secret of some length");
};

TEST_F(Encrypted, ADatagramOpensOnceAndOnlyUnderItsKey) {
  Bytes sealed = sender_.protect(datagram(1)).value();
  EXPECT_FALSE(under("another secret, as long").unprotect(sealed).packet);
  sealed[40] ^= 1;
  EXPECT_FALSE(receiver_.unprotect(sealed).packet);
  sealed[40] ^= 1;
  EXPECT_EQ(receiver_.unprotect(sealed).packet, datagram(1));
  EXPECT_TRUE(receiver_.unprotect(sealed).is_replay);
}

TEST_F(Encrypted, TheHeaderTellsNothingOfThePayload) {
  const auto header_over = [&](std::uint8_t filling) {
    Bytes sealed = sender_.protect(datagram(1, filling)).value();
    sealed.resize(wire::kRtpHeaderBytes);
    return sealed;
  };
  EXPECT_EQ(header_over(1), header_over(2));
}

TEST_F(Encrypted, AReceiverMayJoinAfterManyWrapsAndReturnAfterMore) {
  int number = 0;
  const auto datagrams_to_open = [&](int wraps) {
    for (int step = 0; step < 4 * wraps; ++step) sender_.protect(datagram(number += 16'384));
    int count = 1;
    while (count < 100 && !receiver_.unprotect(sender_.protect(datagram(++number)).value()).packet)
      ++count;
    return count;
  };
  const Bytes old = sender_.protect(datagram(number)).value();
  EXPECT_LE(datagrams_to_open(40), 3);
  EXPECT_EQ(datagrams_to_open(3), 1);
  EXPECT_FALSE(receiver_.unprotect(old).packet);
}

TEST(ByteStream, EscapesAndStartCodesComeOffAgain) {
  RandomStream random(1, "escapes");
  for (int round = 0; round < 200; ++round) {
    Bytes plain = random_bytes(30, random);
    for (std::uint8_t& byte : plain) byte = byte % 2 == 0 ? 0 : byte % 5;
    plain.front() = plain.back() = 0x80;
    const Bytes stream = wire::stream_of(std::vector(2, wire::with_escapes(plain)));
    const std::vector<ByteView> units = wire::units_in(stream);
    ASSERT_EQ(units.size(), 2);
    EXPECT_EQ(wire::without_escapes(units.back()), plain);
  }
}

TEST(SessionDescription, TheVideoIsFoundAmongWhatCamerasWrite) {
  const Session session = read_session(
      "v=0\nm=audio 0 RTP/AVP 96\na=rtpmap:96 opus/48000/2\na=fmtp:96\n"
      "m=video 0 RTP/AVP 96\r\na=fmtp:96 profile-level-id=420029; "
      "Sprop-Parameter-Sets=AAAAAWdC,aM4=,; x\r\n"
      "a=rtpmap:96 h264/90000\nm=application/x 0 RTP/AVP smart/1/90000\n"
      "m=video 0 RTP/AVP 35\na=rtpmap:35 H265/90000\na=fmtp:35 sprop-vps=;sprop-sps=\n",
      "a");
  ASSERT_EQ(session.videos.size(), 2);
  EXPECT_THAT(session.videos[0].parameter_sets, ElementsAre(Bytes{0x67, 0x42}, Bytes{0x68, 0xCE}));
  EXPECT_EQ(session.videos[1].standard, wire::Standard::kH265);
  EXPECT_EQ(session.videos[1].payload_type, 35);
  EXPECT_THROW(read_session("m=video 0 RTP/AVP 96\na=rtpmap:96 VP8/90000\n", "a"), InputError);
  EXPECT_THROW(read_session("a=rtpmap:96 H264/90000\na=fmtp:96 packetization-mode=2\n", "a"),
               InputError);
}

TEST(RateOfTimestamps, IsFoundThroughRoundingReorderingAndLoss) {
  const auto rate_of = [](std::initializer_list<double> stamps_ms) {
    std::vector<Duration> stamps;
    for (const double ms : stamps_ms) stamps.push_back(from_milliseconds(ms));
    return rate_of_timestamps(stamps);
  };
  EXPECT_EQ(rate_of({0, 33, 67, 100, 133, 167}), Ratio{30});
  EXPECT_EQ(rate_of({0, 120, 40, 80, 240, 160}), Ratio{25});
  EXPECT_EQ(rate_of({0, 33.367, 66.733, 100.1, 133.467}), (Ratio{30'000, 1001}));
  EXPECT_EQ(rate_of({5, 5}), std::nullopt);
}

}  // namespace
}  // namespace rainfade::test
