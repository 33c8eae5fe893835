// The receiver of our own H.264, on datagrams that no sender of ours would make.
#include "receiver/codecs/rtp_video/rtp_video_receiver.hpp"

#include <gtest/gtest.h>

#include "receiver/codecs/rtp_video/standard_decoder.hpp"
#include "tests/support/datagrams.hpp"

namespace rainfade::test {
namespace {

class HostileH264 : public testing::Test {
 protected:
  /// The payload is a message that decodes to no picture.
  CodecReceiver::Added add(int sequence, int picture, bool ends_picture, std::size_t size) {
    wire::Datagram datagram{header_numbered(sequence, 0, ends_picture), std::nullopt,
                            Bytes(size, 6)};
    datagram.header.picture = picture;
    datagram.header.content = wire::Content::kRtpVideo;
    return receiver_.add(wire::view_of(datagram), {}, {});
  }

  static constexpr Size kSize{32, 32};
  RtpVideoReceiver receiver_{wire::h264_payload_format(),
                             std::make_unique<StandardDecoder>(wire::Standard::kH264, kSize),
                             conceal_hybrid, kSize, 7};
};

TEST_F(HostileH264, AWholePictureWithNoSliceAfterALongSilenceIsShownAsLost) {
  constexpr int kPicture = 5'000'000;
  receiver_.play(kPicture - 1, 0);
  add(1, kPicture, true, 2);
  receiver_.decode(kPicture);
  EXPECT_EQ(receiver_.play(kPicture, 0).record.concealed_mbs(), 4);
}

TEST_F(HostileH264, AFloodOfPicturesThatNeverEndLeavesRoomOnceTheyArePlayed) {
  int sequence = 0;
  while (add(++sequence, 0, false, 60'000) == CodecReceiver::Added::kNew) ASSERT_LT(sequence, 3000);
  receiver_.play(100, 0);
  EXPECT_EQ(add(++sequence, 101, false, 60'000), CodecReceiver::Added::kNew);
}

}  // namespace
}  // namespace rainfade::test
