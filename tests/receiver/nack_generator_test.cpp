#include "receiver/transport/nack_generator.hpp"

#include <gmock/gmock.h>

#include "common/wire/retransmission_timing.hpp"
#include "tests/support/datagrams.hpp"

namespace rainfade::test {
namespace {

using namespace std::chrono_literals;
using testing::ElementsAre;
using testing::IsEmpty;

class Nacks : public testing::Test {
 protected:
  /// Each of `sequences` is a whole picture, unless `ends_picture` is false.
  void arrive(std::initializer_list<int> sequences, Duration at, bool ends_picture = true) {
    for (const int sequence : sequences) {
      const wire::Header header = header_numbered(sequence, sequence > 5000 ? 1 : 0, ends_picture);
      if (!generator_) generator_.emplace(header);
      was_asked_ = generator_->note_arrival(header, true, Time{at});
    }
  }

  v1::ResendRequest request(Duration at) {
    const auto play_time = [&](std::uint32_t) { return Time{deadline_}; };
    return generator_->request({Time{at}, rtt_, tolerance_, play_time, late_picture_time_})
        .value_or(v1::ResendRequest());
  }

  std::optional<NackGenerator> generator_;
  bool was_asked_ = false;
  std::optional<Duration> rtt_ = 40ms;
  std::optional<Duration> late_picture_time_;
  Duration tolerance_ = 10ms;
  Duration deadline_ = 1s;
};

TEST_F(Nacks, AGapIsAskedForOnceTheReorderingToleranceHasPassed) {
  arrive({1, 2, 5}, 0ms);
  EXPECT_THAT(request(9ms).sequences(), IsEmpty());
  EXPECT_EQ(generator_->next_request(), Time{10ms});
  arrive({4}, 9ms);
  EXPECT_FALSE(was_asked_);
  EXPECT_THAT(request(10ms).sequences(), ElementsAre(3));
}

TEST_F(Nacks, ALossIsAskedForAgainAfterAnRttUntilItComes) {
  arrive({1, 3}, 0ms);
  EXPECT_THAT(request(10ms).sequences(), ElementsAre(2));
  EXPECT_THAT(request(64ms).sequences(), IsEmpty());
  EXPECT_THAT(request(65ms).sequences(), ElementsAre(2));
  arrive({2}, 125ms);
  EXPECT_TRUE(was_asked_);
  EXPECT_THAT(request(500ms).sequences(), IsEmpty());
}

TEST_F(Nacks, TheFirstDatagramsAndACorruptOneAreAskedForAndARebuiltOneIsNot) {
  arrive({3}, 0ms);
  generator_->note_arrival(header_numbered(4, 0, true), false, {});
  generator_->note_rebuilt(2);
  EXPECT_THAT(request(10ms).sequences(), ElementsAre(1, 4));
}

TEST_F(Nacks, APictureThatLacksItsEndIsAskedForByItsTail) {
  arrive({1, 2}, 0ms, false);
  EXPECT_EQ(request(10ms).tail_after(), 2);
}

TEST_F(Nacks, APictureThatASlowLinkSpacesOutIsAskedForOnlyOnce) {
  arrive({1}, 0ms, false);
  EXPECT_TRUE(request(10ms).has_tail_after());
  arrive({2}, 19ms, false);
  EXPECT_FALSE(was_asked_);
  EXPECT_FALSE(request(38ms).has_tail_after());
}

TEST_F(Nacks, SequenceNumbersMayWrap) {
  arrive({65'534, 1}, 0ms);
  EXPECT_THAT(request(10ms).sequences(), ElementsAre(65'535, 0));
}

TEST_F(Nacks, NothingIsAskedWithoutABackChannel) {
  rtt_.reset();
  arrive({1, 3}, 0ms);
  EXPECT_THAT(request(10ms).sequences(), IsEmpty());
}

TEST_F(Nacks, OverALongRttEachIsSentTwiceInCaseOneIsLost) {
  rtt_ = 200ms;
  arrive({1, 3}, 0ms);
  std::vector<Duration> asked;
  for (std::optional<Time> next = Time{}; next && *next < Time{300ms};
       next = generator_->next_request()) {
    if (request(next->time_since_epoch()).sequences_size() > 0)
      asked.push_back(next->time_since_epoch());
  }
  EXPECT_THAT(asked, ElementsAre(10ms, 20ms, 225ms, 235ms));
}

TEST_F(Nacks, ALateOneIsSentOnlyIfTheDecoderCanGoBackThatFar) {
  deadline_ = 20ms;
  const auto is_asked = [&](std::optional<Duration> picture_time, Duration rtt) {
    late_picture_time_ = picture_time;
    rtt_ = rtt;
    generator_.reset();
    arrive({1, 3}, 0ms);
    return request(10ms).sequences_size() > 0;
  };
  EXPECT_FALSE(is_asked(std::nullopt, 100ms));
  EXPECT_TRUE(is_asked(33ms, 100ms));
  EXPECT_FALSE(is_asked(33ms, 1100ms));
}

/// Pictures of one datagram each, 40 ms apart, on a path whose RTT is 100 ms.
class OverduePicture : public Nacks {
 protected:
  OverduePicture() {
    rtt_ = 100ms;
    late_picture_time_ = 40ms;
    deadline_ = 10s;
  }

  void picture(int number, Duration late = {}) {
    wire::Header header = header_numbered(number, number, true);
    header.timestamp = wire::to_timestamp(Time{number * 40ms});
    if (!generator_) generator_.emplace(header);
    was_asked_ = generator_->note_arrival(header, true, Time{number * 40ms + late});
    request(number * 40ms + late);
  }
};

TEST_F(OverduePicture, IsAskedForOnlyOnAPathThatHasLostAWholeOne) {
  for (const int number : {1, 2, 3}) picture(number);
  EXPECT_FALSE(request(190ms).has_tail_after());
  for (const int number : {5, 6}) picture(number);
  EXPECT_FALSE(request(281ms).has_tail_after());
  const v1::ResendRequest nack = request(282ms);
  EXPECT_EQ(nack.tail_after(), 7);
  EXPECT_THAT(nack.sequences(), testing::Contains(7));
  EXPECT_FALSE(request(300ms).has_tail_after());
}

TEST_F(OverduePicture, IsNoLongerAskedForOnceOneWasOnlyLate) {
  for (const int number : {1, 2, 4, 5}) picture(number);
  EXPECT_TRUE(request(242ms).has_tail_after());
  picture(6, 3ms);
  EXPECT_FALSE(was_asked_);
  EXPECT_FALSE(request(319ms).has_tail_after());
}

TEST_F(OverduePicture, ThatComesAnRttAfterItsNackCountsAsRetransmitted) {
  rtt_ = 20ms;
  for (const int number : {1, 2, 4, 5}) picture(number);
  EXPECT_TRUE(request(242ms).has_tail_after());
  picture(6, 22ms);
  EXPECT_TRUE(was_asked_);
}

TEST_F(Nacks, TheWaitForAGapFollowsTheReorderingThatIsSeen) {
  tolerance_ = 500ms;
  const auto window = [&] { return generator_->rule(*rtt_, tolerance_).first_nack(); };
  for (int sequence = 1; sequence <= 300; ++sequence) arrive({sequence}, sequence * 1ms);
  EXPECT_LT(window(), 2ms);
  arrive({302}, 302ms);
  EXPECT_THAT(request(304ms).sequences(), ElementsAre(301));
  arrive({301}, 317ms);
  EXPECT_FALSE(was_asked_);
  EXPECT_GT(window(), 15ms);
  tolerance_ = 12ms;
  EXPECT_EQ(window(), 12ms);
}

TEST_F(Nacks, AreAsManyAsTheSenderCountsOn) {
  for (const Duration tolerance : {0ms, 4ms, 10ms}) {
    for (deadline_ = 0ms; deadline_ < 400ms; deadline_ += 1ms) {
      tolerance_ = tolerance;
      generator_.reset();
      arrive({1, 3}, 0ms);
      int sent = 0;
      for (std::optional<Time> next = Time{}; next; next = generator_->next_request())
        sent += request(next->time_since_epoch()).sequences_size();
      ASSERT_EQ(sent, (wire::RetransmissionTiming{*rtt_, tolerance}.rounds_within(deadline_)));
      ASSERT_EQ(sent > 0, deadline_ >= tolerance + 40ms);
    }
  }
}

}  // namespace
}  // namespace rainfade::test
