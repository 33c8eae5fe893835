#include "sender/transport/fec_encoder.hpp"

#include <gtest/gtest.h>

#include "common/wire/parity_datagram.hpp"
#include "tests/support/datagrams.hpp"

namespace rainfade::test {
namespace {

constexpr std::size_t kMtu = 500;

class FecEncoding : public testing::Test {
 protected:
  /// Returns the FEC that follows a picture of `count` datagrams.
  std::vector<fec::SlidingParity> send_picture(int count, std::size_t size = 200) {
    std::vector<fec::SlidingParity> all;
    for (int left = count; left > 0; --left) {
      sent_.push_back(datagram_of(header_numbered(next_++, 0, left == 1), size));
      if (!encoder_.add(sent_.back())) continue;
      for (const Bytes& datagram : encoder_.close_group()) {
        EXPECT_LE(datagram.size(), kMtu);
        all.push_back(wire::read_parity_datagram(datagram).value().parity);
      }
    }
    return all;
  }

  FecEncoder encoder_{7, kMtu};
  int next_ = 1;
  std::vector<Bytes> sent_;
};

TEST_F(FecEncoding, MakesItsShareOverManyPictures) {
  encoder_.configure(0.25, 8);
  std::size_t made = 0;
  for (int picture = 0; picture < 100; ++picture) made += send_picture(3).size();
  EXPECT_EQ(made, 75);
}

TEST_F(FecEncoding, RoundsASmallShareUpToOneInEachSpan) {
  encoder_.configure(0.01, 4);
  for (int picture = 1; picture <= 12; ++picture)
    EXPECT_EQ(send_picture(2).size(), picture % 4 == 0 ? 1 : 0) << picture;
  encoder_.configure(0, 1);
  EXPECT_TRUE(send_picture(2).empty());
}

TEST_F(FecEncoding, CoversTheSpanAndRebuildsAnyLossesWithinIt) {
  encoder_.configure(0.5, 2);
  send_picture(4);
  send_picture(4);
  const std::vector<fec::SlidingParity> last = send_picture(4);
  ASSERT_EQ(last.size(), 2);
  EXPECT_EQ(last[0].first, 5);
  EXPECT_EQ(last[0].count, 8);

  fec::SlidingDecoder decoder;
  for (const int number : {5, 7, 8, 9, 10, 12}) decoder.add(number, sent_[number - 1]);
  EXPECT_TRUE(decoder.add(last[0]).empty());
  EXPECT_EQ(decoder.add(last[1]), (fec::SlidingDecoder::Rebuilt{{6, sent_[5]}, {11, sent_[10]}}));
}

TEST_F(FecEncoding, SplitsAPictureThatIsLongerThanASumCanCover) {
  encoder_.configure(0.01, 1);
  const std::vector<fec::SlidingParity> all = send_picture(300, 80);
  ASSERT_EQ(all.size(), 3);
  EXPECT_EQ(all[1].first, 129);
  EXPECT_EQ(all[2].count, 44);
}

TEST_F(FecEncoding, ReachesBackPastNoDatagramThatFillsTheMtu) {
  encoder_.configure(0.5, 4);
  send_picture(2);
  EXPECT_TRUE(send_picture(2, kMtu).empty());
  const fec::SlidingParity after = send_picture(2, kMtu - wire::kParityOverhead).at(0);
  EXPECT_EQ(after.first, 5);
  EXPECT_EQ(after.count, 2);
}

TEST_F(FecEncoding, GoesOnWhereSequenceNumbersWrap) {
  next_ = 65'534;
  encoder_.configure(0.25, 1);
  const fec::SlidingParity parity = send_picture(4).at(0);
  EXPECT_EQ(parity.first, 65'534);
  EXPECT_EQ(parity.count, 4);
}

}  // namespace
}  // namespace rainfade::test
