// H.264 in standard RTP. After damage it predicts from the newest picture that is known to be
// clean, and sends a key picture only if libx264 no longer has that one.
#pragma once

#include <deque>

#include "sender/codecs/codec_sender.hpp"
#include "sender/codecs/rtp_video/h264_encoder.hpp"

namespace rainfade::h264 {

/// A session description (RFC 8866) by which a player at `host` and `port` can take the stream.
std::string session_description(const std::string& host, int port);

class RtpTransmitter : public Transmitter {
 public:
  RtpTransmitter(const Settings& settings, const VideoFormat& format, std::uint32_t stream);

  v1::SentPicture send(const Picture& source, std::int64_t number, const Settings& settings,
                       Time now) override;

  void receive(const v1::Feedback& feedback, Time now) override;

 private:
  void follow(const Settings& settings);
  v1::SentPicture queue_datagrams(const Encoder::Coded& coded, std::size_t mtu, Time now);

  std::optional<Encoder> encoder_;
  std::deque<std::int64_t>
      chain_;                   // the latest pictures that the next one will depend on, in order
  bool was_cut_ = false;        // since the latest picture
  double header_share_ = 0.05;  // of the bytes of recent pictures
};

}  // namespace rainfade::h264
