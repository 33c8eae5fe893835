// A standard codec from RTP, with its jitter buffer. Its decoder cannot take a picture twice, so a
// whole one is decoded at once, and one with holes only when it is due.
#pragma once

#include <map>
#include <memory>
#include <set>

#include "common/wire/payload_format.hpp"
#include "receiver/codecs/codec_receiver.hpp"
#include "receiver/codecs/rtp_video/video_decoder.hpp"

namespace rainfade {

class RtpVideoReceiver : public CodecReceiver {
 public:
  RtpVideoReceiver(const wire::PayloadFormat& payload_format, std::unique_ptr<VideoDecoder> decoder,
                   Size size, std::uint32_t stream);

  void describe(const wire::Description& description) override { description_ = description; }
  Added add(const wire::DatagramView& datagram, Time captured, Time now) override;
  std::optional<Progress> progress(std::int64_t picture) const override;
  std::optional<v1::Feedback> decode(std::int64_t picture) override;
  ShownPicture play(std::int64_t picture, std::int64_t oldest) override;
  Colour colour() const override { return decoder_->colour(); }
  bool takes_late(std::int64_t picture) const override;

 private:
  struct Packet {
    Bytes payload;
    bool is_last;
    int slice_end;
  };

  struct Held {
    Progress progress;
    std::uint16_t first_heard;  // the sequence number that `packets` counts from
    int reference_distance;
    std::map<int, Packet> packets = {};
    std::size_t bytes = 0;
    bool is_fed = false;
    std::vector<bool> concealed = {};
    SharedPicture decoded = nullptr;

    std::uint16_t first_sequence() const { return first_heard + packets.begin()->first; }
    std::uint16_t last_sequence() const { return first_heard + packets.rbegin()->first; }
  };

  /// In the order of sending, which with B pictures is not that of their numbers. Null if none is
  /// left.
  std::pair<const std::int64_t, Held>* next_to_feed();
  void feed_whole_pictures();
  void feed(std::int64_t picture, Held& held);
  bool is_held_up() const;
  bool is_clean(std::int64_t picture) const;

  Size size_;
  std::uint32_t stream_;
  wire::Description description_;
  const wire::PayloadFormat* payload_format_;
  std::unique_ptr<VideoDecoder> decoder_;
  std::map<std::int64_t, Held> held_;
  std::map<std::int64_t, std::set<std::uint16_t>> corrupt_;  // by picture: no good copy has come
  std::size_t room_;
  std::optional<std::uint16_t> last_fed_;  // sequence number
  std::map<std::int64_t, bool> clean_;     // of recent pictures that have been played
  std::int64_t last_released_ = -1;
  SharedPicture last_played_;
};

}  // namespace rainfade
