// The erasure code, and H.264's payloads.
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "common/wire/parity_datagram.hpp"
#include "common/wire/payload_format.hpp"
#include "common/wire/rtp.hpp"
#include "tests/support/synthetic.hpp"

namespace rainfade::test {
namespace {

std::vector<Bytes> random_datagrams(int count, RandomStream& random) {
  std::vector<Bytes> datagrams(count);
  for (Bytes& datagram : datagrams) datagram = random_bytes(random_int(random, 1, 300), random);
  return datagrams;
}

fec::SlidingParity parity_of(const std::vector<Bytes>& datagrams, int first, int end, int row) {
  const std::vector<ByteView> run(datagrams.begin() + first, datagrams.begin() + end);
  const Bytes sent = wire::write_parity_datagram({7, fec::make_parity(first, run, row)});
  EXPECT_LE(sent.size(), std::ranges::max(run, {}, &ByteView::size).size() + wire::kParityOverhead);
  return wire::read_parity_datagram(sent).value().parity;
}

TEST(SlidingCode, AnySoManyOfARunAndItsParityRebuildItInAnyOrder) {
  RandomStream random(1, "sliding");
  for (int trial = 0; trial < 60; ++trial) {
    const int count = random_int(random, 1, trial < 5 ? 128 : 20);
    const std::vector<Bytes> datagrams = random_datagrams(count, random);
    std::vector<int> order(count + random_int(random, 1, count));
    std::iota(order.begin(), order.end(), 0);
    for (int left = static_cast<int>(order.size()); left > 1; --left)
      std::swap(order[left - 1], order[random_int(random, 0, left - 1)]);

    fec::SlidingDecoder decoder;
    std::vector<Bytes> got(count);
    for (const int index : std::span(order).first(count)) {
      if (index < count) got[index] = datagrams[index];
      for (const auto& [number, bytes] :
           index < count ? decoder.add(index, datagrams[index])
                         : decoder.add(parity_of(datagrams, 0, count, index - count)))
        got[number] = bytes;
    }
    EXPECT_EQ(got, datagrams);
  }
}

TEST(SlidingCode, TheParityOfALaterPictureMendsABurst) {
  RandomStream random(1, "burst");
  const std::vector<Bytes> datagrams = random_datagrams(10, random);
  fec::SlidingDecoder decoder;
  for (const int index : {0, 1, 2}) decoder.add(index, datagrams[index]);
  EXPECT_TRUE(decoder.add(parity_of(datagrams, 0, 5, 0)).empty());
  for (int index = 5; index < 10; ++index) decoder.add(index, datagrams[index]);
  EXPECT_EQ(decoder.add(parity_of(datagrams, 0, 10, 1)),
            (fec::SlidingDecoder::Rebuilt{{3, datagrams[3]}, {4, datagrams[4]}}));
}

TEST(Rtp, AUnitOfAnySizeComesBackAndOneThatLacksAFragmentDoesNot) {
  const wire::PayloadFormat& format = wire::h264_payload_format();
  RandomStream random(1, "units");
  for (int size = 2; size < 400; size += 7) {
    Bytes unit = random_bytes(size, random);
    unit[0] = 0x65;
    const std::vector<Bytes> payloads = format.packetize(unit, 100);
    EXPECT_TRUE(format.kind_of(format.openings_in(payloads.front()).at(0)).is_keyframe);
    wire::Depacketizer whole(format);
    wire::Depacketizer holed(format);
    for (const Bytes& payload : payloads) {
      EXPECT_LE(payload.size(), 100);
      EXPECT_EQ(whole.add(payload, true),
                std::vector<Bytes>(&payload == &payloads.back() ? 1 : 0, unit));
      EXPECT_EQ(holed.add(payload, false).size(), payloads.size() == 1 ? 1 : 0);
    }
  }
}

TEST(Rtp, NoDamagedDatagramOfOursIsBelieved) {
  wire::Datagram datagram{{}, wire::Description{{kQcif, {30, 1}, {}}}, Bytes(40, 0x41)};
  datagram.header.content = wire::Content::kRtpVideo;
  datagram.header.picture = 70'000;
  datagram.header.slice_end = 99;
  datagram.header.lead_ms = 33;
  const Bytes sent = wire::write_rtp(datagram);
  EXPECT_EQ(wire::read_own_rtp(sent).value().header, datagram.header);
  EXPECT_EQ(wire::read_own_rtp(sent).value().description, datagram.description);
  EXPECT_EQ(wire::read_any_rtp(sent).value().payload, datagram.payload);
  for (std::size_t bit = 0; bit < 8 * sent.size(); ++bit) {
    Bytes damaged = sent;
    damaged[bit / 8] ^= 1 << bit % 8;
    EXPECT_FALSE(wire::read_own_rtp(damaged)) << bit;
  }
}

}  // namespace
}  // namespace rainfade::test
