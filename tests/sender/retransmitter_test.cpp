// Which NACKs the sender answers.
#include "sender/transport/retransmitter.hpp"

#include <gtest/gtest.h>

#include "tests/support/datagrams.hpp"

namespace rainfade::test {
namespace {

using namespace std::chrono_literals;

/// Pictures 1 to 20 have been sent, each as one datagram of 3,000 bytes with the same number.
class Retransmission : public testing::Test {
 protected:
  Retransmission() {
    for (int picture = 1; picture <= 20; ++picture)
      history_.add(datagram_of(header_numbered(picture, picture, true), 3000), {picture, {}}, {});
    retransmitter_.earn(1'000'000, 1e6);
  }

  Retransmitter::Answer ask(std::initializer_list<int> sequences, Duration now = {}) {
    v1::ResendRequest nack;
    for (const int sequence : sequences) nack.add_sequences(sequence);
    return retransmitter_.answer(nack, history_, limits_, Time{now});
  }

  Retransmitter retransmitter_;
  Retransmitter::Limits limits_{10ms, {}};
  History history_;
};

TEST_F(Retransmission, PassesOverPicturesThatNothingStillToBeShownDependsOn) {
  retransmitter_.leave_behind(4, 8, Time{100ms});
  limits_.too_old = Time{100ms};
  EXPECT_EQ(ask({5}).datagrams.size(), 1);
  limits_.too_old = Time{101ms};
  EXPECT_EQ(ask({5, 6, 7}, 20ms).datagrams.size(), 0);
  EXPECT_EQ(ask({4, 8}, 20ms).datagrams.size(), 2);
}

TEST_F(Retransmission, AnOverduePictureIsSentAgainOnlyIfItLeftAnRttAgo) {
  history_.add(datagram_of(header_numbered(21, 21, false), 500), {21, {}}, Time{50ms});
  history_.add(datagram_of(header_numbered(22, 21, true), 500), {21, {}}, Time{50ms});
  limits_.rtt = 100ms;
  v1::ResendRequest nack;
  nack.add_sequences(21);
  nack.set_tail_after(21);
  EXPECT_EQ(retransmitter_.answer(nack, history_, limits_, Time{120ms}).datagrams.size(), 0);
  EXPECT_EQ(retransmitter_.answer(nack, history_, limits_, Time{152ms}).datagrams.size(), 2);
}

TEST_F(Retransmission, ALargeHoleIsRefusedEvenIfItIsAskedForInPieces) {
  limits_.picture_bytes = 3000;
  limits_.picture_time = 30ms;
  EXPECT_EQ(ask({1, 2}).datagrams.size(), 2);
  const Retransmitter::Answer soon = ask({3, 4}, 10ms);
  EXPECT_TRUE(soon.datagrams.empty());
  EXPECT_EQ(*soon.refused.begin(), 3);
  EXPECT_EQ(ask({5, 6, 7}, 60ms).datagrams.size(), 3);
}

}  // namespace
}  // namespace rainfade::test
