#include <gtest/gtest.h>

#include "proto/feedback.pb.h"
#include "sender/codecs/h263/reference_selector.hpp"
#include "sender/transport/receiver_list.hpp"
#include "tests/support/synthetic.hpp"

namespace rainfade::test {
namespace {

using wire::Newpred;

constexpr int kColumns = 11;
constexpr VideoFormat kSelectorFormat{kQcif, {10, 1}, {}};

/// A selector for QCIF, with helpers that stand in for the encoder and the receiver.
class Selector {
 public:
  Selector(bool ifr, Newpred newpred, int references = 8)
      : selector_({kSelectorFormat, wire::H263Coding{}, newpred == Newpred::kOff ? 1 : references,
                   ifr, newpred}) {
    selector_.add({}, std::make_shared<h263::Reference>());
  }

  /// Sends `count` pictures, and returns how the last was predicted.
  Prediction send(int count = 1) {
    Prediction prediction;
    while (count-- > 0) {
      prediction = selector_.select();
      selector_.add(prediction, std::make_shared<h263::Reference>());
      for (const std::uint32_t gone : receivers_.drop_the_silent(kSelectorFormat))
        selector_.remove_receiver(gone);
    }
    return prediction;
  }

  void report(std::uint32_t picture, std::uint32_t first, std::optional<std::uint32_t> last) {
    v1::Feedback feedback;
    feedback.set_receiver(speaker);
    feedback.mutable_damage()->set_picture(picture);
    feedback.mutable_damage()->set_first_macroblock(first);
    if (last) feedback.mutable_damage()->set_last_macroblock(*last);
    receive(feedback);
  }

  void ack(std::uint32_t picture) {
    v1::Feedback feedback;
    feedback.set_receiver(speaker);
    feedback.mutable_ack()->set_picture(picture);
    receive(feedback);
  }

  void nack(std::uint32_t picture, std::optional<std::uint32_t> newest_clean) {
    v1::Feedback feedback;
    feedback.set_receiver(speaker);
    feedback.mutable_nack()->set_picture(picture);
    if (newest_clean) feedback.mutable_nack()->set_newest_clean(*newest_clean);
    receive(feedback);
  }

  std::uint32_t speaker = 0;  ///< the receiver that the feedback comes from

 private:
  void receive(const v1::Feedback& feedback) {
    receivers_.hear(speaker);
    selector_.add_receiver(speaker);
    selector_.receive(feedback);
  }

  ReceiverList receivers_;
  ReferenceSelector selector_;
};

TEST(Ifr, RefreshesFromAboveAndLeftOfTheFirstCorruptedMacroblockToTheEnd) {
  Selector selector(true, Newpred::kOff);
  selector.report(0, 5 * kColumns + 5, std::nullopt);
  const Prediction next = selector.send();
  EXPECT_EQ(next.refresh, (MacroblockRange{4 * kColumns + 4, 98}));
  EXPECT_EQ(next.distance, 1);
}

TEST(Ifr, GrowsRefreshAreaWithFeedbackDelay) {
  for (int delay = 1; delay <= 3; ++delay) {
    Selector selector(true, Newpred::kOff);
    selector.send(delay - 1);
    selector.report(0, 48, 50);
    const int reach = delay * (kColumns + 1);
    EXPECT_EQ(selector.send().refresh, (MacroblockRange{48 - reach, 50 + reach}));
  }
}

TEST(Ifr, DoesNotRefreshTwiceForOneLoss) {
  Selector selector(true, Newpred::kOff);
  selector.send();
  selector.report(0, 48, 50);
  ASSERT_FALSE(selector.send().refresh.empty());
  selector.report(0, 48, 50);  // a duplicate
  selector.report(1, 37, 61);  // the same damage, spread
  EXPECT_TRUE(selector.send().refresh.empty());
}

TEST(Ifr, AWhollyLostPictureIsAnsweredWithAnIPicture) {
  Selector selector(true, Newpred::kOff);
  selector.report(0, 0, std::nullopt);
  EXPECT_EQ(selector.send().reference, nullptr);
}

TEST(Ifr, NonsenseInAReportChangesNothingOrStaysInsideThePicture) {
  Selector selector(true, Newpred::kNack);
  selector.report(4'000'000'000, 0, 5);
  selector.report(0, 60, 20);
  selector.nack(4'000'000'000, std::nullopt);
  selector.ack(77);
  EXPECT_FALSE(selector.send().repairs);
  selector.report(0, 4'000'000'000, 4'000'000'001);
  EXPECT_EQ(selector.send().refresh.last, 98);
}

TEST(Newpred, NackModeGoesBackToTheNewestCleanPictureOnce) {
  Selector selector(false, Newpred::kNack);
  selector.send(5);
  selector.nack(3, 2);
  EXPECT_EQ(selector.send().distance, 4);  // picture 6 from picture 2
  selector.nack(4, 2);
  selector.nack(5, 2);
  EXPECT_EQ(selector.send().distance, 1);
}

TEST(Newpred, ANackMakesUpForEarlierOnesThatWereLost) {
  Selector selector(false, Newpred::kNack);
  selector.send(5);
  selector.nack(5, 1);
  EXPECT_EQ(selector.send().distance, 5);
}

TEST(Newpred, AckModePredictsFromTheNewestAckedPicture) {
  Selector selector(false, Newpred::kAck);
  selector.send(4);
  selector.ack(2);
  selector.ack(1);
  EXPECT_EQ(selector.send().distance, 3);
  EXPECT_EQ(selector.send().distance, 4);
}

TEST(Newpred, AckModeGoesOnWhenAcksStop) {
  Selector selector(false, Newpred::kAck, 4);
  selector.ack(0);
  EXPECT_EQ(selector.send(4).distance, 4);
  EXPECT_EQ(selector.send().distance, 1);
}

TEST(Newpred, SendsAnIPictureWhenTheCleanOneHasLeftTheStore) {
  Selector selector(false, Newpred::kNack, 3);
  selector.send(5);
  selector.nack(2, 1);
  EXPECT_EQ(selector.send().reference, nullptr);
}

TEST(Newpred, LeavesADamagedFirstPictureToIfr) {
  Selector selector(true, Newpred::kNack);
  selector.report(0, 88, std::nullopt);
  selector.nack(0, std::nullopt);
  EXPECT_EQ(selector.send().refresh, (MacroblockRange{76, 98}));
}

TEST(SeveralReceivers, OnesAckDoesNotHideAnothersDamage) {
  Selector selector(false, Newpred::kNack);
  selector.send(5);
  selector.nack(3, 2);
  selector.speaker = 1;
  selector.ack(5);
  EXPECT_EQ(selector.send().distance, 4);
}

TEST(SeveralReceivers, AckModeWaitsForAllUntilOneHasGone) {
  Selector selector(false, Newpred::kAck, 64);
  selector.ack(0);
  selector.speaker = 1;
  selector.ack(0);
  for (std::uint32_t picture = 1; picture <= 40; ++picture) {
    const int distance = selector.send().distance;
    if (picture <= 30 || picture >= 35) {
      ASSERT_EQ(distance, picture <= 30 ? picture : 1);
    }
    selector.ack(picture);
  }
}

}  // namespace
}  // namespace rainfade::test
