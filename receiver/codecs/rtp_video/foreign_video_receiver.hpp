// Another program's stream of a standard codec. Nothing says what its pictures are predicted from,
// so each is decoded once, in the order of sending: a whole one at once, and one with holes when it
// is due. The decoder conceals.
#pragma once

#include <map>
#include <memory>

#include "receiver/codecs/codec_receiver.hpp"
#include "receiver/codecs/rtp_video/picture_packets.hpp"
#include "receiver/codecs/rtp_video/video_decoder.hpp"

namespace rainfade {

class ForeignVideoReceiver : public CodecReceiver {
 public:
  ForeignVideoReceiver(const wire::PayloadFormat& payload_format,
                       std::unique_ptr<VideoDecoder> decoder, Size size);

  Added add(const wire::DatagramView& datagram, Time captured, Time now) override;
  std::optional<Progress> progress(std::int64_t picture) const override;
  std::optional<v1::Feedback> decode(std::int64_t picture) override;
  ShownPicture play(std::int64_t picture, std::int64_t oldest) override;
  Colour colour() const override { return decoder_->colour(); }

 private:
  struct Held {
    PicturePackets packets;
    bool is_fed = false;
    std::vector<bool> concealed = {};
    SharedPicture decoded = nullptr;
  };

  /// In the order of sending, which with B pictures is not that of their numbers. Null if none is
  /// left.
  std::pair<const std::int64_t, Held>* next_to_feed();
  void feed_whole_pictures();
  void feed(std::int64_t picture, Held& held);

  int macroblocks_;
  const wire::PayloadFormat* payload_format_;
  std::unique_ptr<VideoDecoder> decoder_;
  std::map<std::int64_t, Held> held_;
  std::size_t room_ = PicturePackets::kRoom;
  std::optional<std::uint16_t> last_fed_;   // sequence number
  std::optional<std::int64_t> last_clean_;  // of the pictures that have been played
  SharedPicture last_played_;
};

}  // namespace rainfade
