#include <gtest/gtest.h>

#include "common/wire/datagram.hpp"
#include "tests/support/synthetic.hpp"

namespace rainfade::test {
namespace {

using namespace wire;

constexpr Description kDescription{
    {{175, 143}, {30000, 1001}, {128, 117}}, H263Coding{true}, 16, true, Newpred::kNack};

Datagram full_datagram(RandomStream& random, Protection protection, std::size_t mtu = 1200) {
  const Header header{0x1234, 0x89abcdef, 0x01020304, 70'000, 300, true, 9, 31, protection, false};
  return {header, kDescription, random_bytes(payload_capacity(mtu, protection, true), random)};
}

std::vector<Protection> all_protections() {
  std::vector<Protection> all(1);
  for (const fec::PuncturedCode& code : fec::kPuncturedCodes) {
    all.insert(all.end(), {{code, false}, {code, true}});
  }
  return all;
}

bool arrives_whole(const Datagram& sent, const Bytes& bytes) {
  const auto read = read_datagram(bytes);
  return read && read->intact && read->header == sent.header && read->payload == sent.payload;
}

TEST(Wire, AFullDatagramFillsTheMtuAndReadsBack) {
  RandomStream random(1, "full");
  for (const Protection protection : all_protections()) {
    for (const std::size_t mtu : {128, 577, 1200, 65507}) {
      const Datagram sent = full_datagram(random, protection, mtu);
      const Bytes bytes = write_datagram(sent);
      EXPECT_TRUE(bytes.size() <= mtu && bytes.size() + 1 >= mtu) << bytes.size();
      ASSERT_TRUE(arrives_whole(sent, bytes));
      EXPECT_EQ(read_datagram(bytes)->description, kDescription);
    }
  }
}

TEST(Wire, AUsersOwnCodeTravelsWithEachDatagramButTheEndMarker) {
  RandomStream random(1, "own code");
  const fec::PuncturedCode code{fec::Puncturing::of("1000000000000001", "1111111111111110"),
                                {{0435, 0257}}};
  Datagram sent = full_datagram(random, {code, true}, 300);
  const Bytes bytes = write_datagram(sent);
  EXPECT_NEAR(bytes.size(), 299.5, 0.5);
  EXPECT_TRUE(arrives_whole(sent, bytes));
  EXPECT_EQ(count_errors(bytes, *read_datagram(bytes)).errors, 0);
  EXPECT_FALSE(read_datagram(ByteView(bytes).first(kSealedHeaderBytes + 20)));

  // A pattern that sends nothing would give any length of data.
  sent.header.protection.code->pattern.rows = {1, 1};
  EXPECT_FALSE(read_datagram(write_datagram({sent.header, {}, Bytes(40)})));
  sent.header.end_of_stream = true;
  EXPECT_TRUE(is_end_marker(write_datagram({sent.header, {}, {}})));
}

TEST(Wire, StartsWithAnRtpHeader) {
  RandomStream random(1, "rtp");
  Bytes bytes = write_datagram(full_datagram(random, {}));
  bytes.resize(12);
  EXPECT_EQ(bytes, (Bytes{0x80, 0x80 | 96, 0x12, 0x34, 0x89, 0xab, 0xcd, 0xef, 1, 2, 3, 4}));
}

TEST(Wire, TheCrcFlagsDamageThatTheCodeMissed) {
  RandomStream random(1, "flags");
  int damaged = 0;
  for (int trial = 0; trial < 300; ++trial) {
    const Datagram sent = full_datagram(random, {fec::punctured_code("13/14"), true});
    const Datagram read =
        read_datagram(with_bit_errors(write_datagram(sent), 2e-3, random)).value();
    ASSERT_EQ(read.intact, read.payload == sent.payload);
    damaged += read.intact ? 0 : 1;
  }
  EXPECT_GT(damaged, 30);
}

TEST(Wire, TheHeaderOutlastsEvenTheStrongestPayload) {
  RandomStream random(1, "outlasts");
  int headers_lost = 0;
  int payloads_lost = 0;
  for (int trial = 0; trial < 300; ++trial) {
    const Datagram sent = full_datagram(random, {fec::punctured_code("1/2"), true});
    const auto read = read_datagram(with_bit_errors(write_datagram(sent), 0.045, random));
    headers_lost += read ? 0 : 1;
    payloads_lost += read && !read->intact ? 1 : 0;
  }
  EXPECT_GT(payloads_lost, 30);
  EXPECT_LT(headers_lost, payloads_lost / 8);
}

TEST(Wire, InterleavingLetsTheCodeCorrectABurst) {
  RandomStream random(1, "burst");
  for (const bool interleaved : {false, true}) {
    const Datagram sent = full_datagram(random, {fec::punctured_code("7/8"), interleaved});
    Bytes bytes = write_datagram(sent);
    for (std::size_t i = 500; i < 505; ++i) bytes[i] ^= 0xff;
    EXPECT_EQ(arrives_whole(sent, bytes), interleaved);
  }
}

TEST(Wire, NoiseAndCutDatagramsAreNeverTakenAsIntact) {
  RandomStream random(1, "noise");
  for (const Protection protection : all_protections()) {
    const Bytes whole = write_datagram(full_datagram(random, protection, 200));
    for (std::size_t size = 0; size + 2 < whole.size(); ++size) {
      const auto cut = read_datagram(ByteView(whole).first(size));
      ASSERT_FALSE(cut && cut->intact) << size;
      ASSERT_FALSE(read_datagram(random_bytes(size, random))) << size;
    }
  }
}

TEST(Wire, DescriptionsPastTheLimitsAreRefused) {
  const auto is_accepted = [](auto change) {
    Description description = kDescription;
    change(description);
    return read_description(write_description(description)).has_value();
  };
  EXPECT_TRUE(is_accepted([](Description& d) { d.format.size = kLargestH263Picture; }));
  EXPECT_FALSE(is_accepted([](Description& d) { d.format.size = {4000, 4000}; }));
  EXPECT_FALSE(is_accepted([](Description& d) { d.format.size.width = 0; }));
  EXPECT_FALSE(is_accepted([](Description& d) { d.format.rate = {10, 0}; }));
  EXPECT_FALSE(is_accepted([](Description& d) { d.format.rate = {60'000, 1}; }));
  EXPECT_FALSE(is_accepted([](Description& d) { d.references = 200; }));
}

}  // namespace
}  // namespace rainfade::test
