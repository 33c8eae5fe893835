// Our own stream of a standard codec, in which each picture is predicted from one other that its
// header names. So a picture is a function of its payloads and of that reference, and is decoded
// again whenever either has improved. That is how a datagram that misses its own deadline still
// repairs the pictures after it. Holes are filled by our concealers, and later pictures are
// predicted from the result.
#pragma once

#include <map>
#include <memory>
#include <set>

#include "receiver/codecs/codec_receiver.hpp"
#include "receiver/codecs/rtp_video/picture_packets.hpp"
#include "receiver/codecs/rtp_video/video_decoder.hpp"
#include "receiver/conceal/concealer.hpp"

namespace rainfade {

class RtpVideoReceiver : public CodecReceiver {
 public:
  RtpVideoReceiver(const wire::PayloadFormat& payload_format, std::unique_ptr<VideoDecoder> decoder,
                   Concealer concealer, Size size, std::uint32_t stream);

  void describe(const wire::Description& description) override { description_ = description; }
  Added add(const wire::DatagramView& datagram, Time captured, Time now) override;
  std::optional<Progress> progress(std::int64_t picture) const override;
  std::optional<v1::Feedback> decode(std::int64_t picture) override;
  void prepare(std::int64_t picture) override { render_for_display(picture); }
  ShownPicture play(std::int64_t picture, std::int64_t oldest) override;
  Colour colour() const override { return decoder_->colour(); }
  bool takes_late(std::int64_t picture) const override { return picture >= first_open_; }
  std::optional<Hole> oldest_hole(std::int64_t picture) const override;

 private:
  /// A picture as it stands with what has arrived so far.
  struct Rendering {
    Past past;                    // the samples; its vectors are empty until a concealer needs them
    std::vector<bool> concealed;  // by macroblock
    std::int64_t source = -1;     // the newest picture whose own data is in it
    bool is_exact = false;

    // What it was made from.
    int payloads = 0;
    std::weak_ptr<const Picture> reference = {};
    std::weak_ptr<const Picture> previous = {};
    std::int64_t checked = -1;  // the value of `arrivals_` at which those were last compared
  };

  const PicturePackets* packets_of(std::int64_t picture) const;
  std::int64_t newest_with_data(std::int64_t picture) const;
  bool is_clean(std::int64_t picture) const;
  void count_corrupt(const wire::Header& header);

  const Rendering& render_for_display(std::int64_t picture);
  Rendering& render(std::int64_t picture);
  Rendering decode_and_conceal(std::int64_t picture, const SharedPicture& reference);
  const Past& past_with_motion(std::int64_t picture);
  void forget_the_old(std::int64_t playing);

  Size size_;
  std::uint32_t stream_;
  wire::Description description_;
  const wire::PayloadFormat* payload_format_;
  std::unique_ptr<VideoDecoder> decoder_;
  Concealer concealer_;

  std::map<std::int64_t, PicturePackets> packets_;           // from `first_open_` on
  std::map<std::int64_t, std::set<std::uint16_t>> corrupt_;  // by picture: no good copy has come
  std::size_t room_ = PicturePackets::kRoom;
  std::int64_t arrivals_ = 0;

  std::map<std::int64_t, Rendering> renderings_;
  Rendering blank_;
  std::int64_t first_open_ = 0;  // earlier pictures stay as they are
  std::int64_t next_play_ = 0;
  std::int64_t newest_shown_ = -1;  // of the pictures whose own data has been on the screen
};

}  // namespace rainfade
