// A standard codec in RTP. After damage it predicts from the newest picture that is known to be
// clean (NEWPRED), and sends a keyframe only if the encoder no longer has that one.
#pragma once

#include <deque>
#include <functional>
#include <memory>

#include "sender/codecs/rtp_video/level_keeper.hpp"
#include "sender/codecs/rtp_video/quant_control.hpp"
#include "sender/codecs/rtp_video/rtp_sender.hpp"
#include "sender/codecs/rtp_video/video_encoder.hpp"

namespace rainfade {

/// All that differs from one standard codec to another.
struct StandardCodec {
  wire::Coding coding;
  int stored_pictures;    ///< that its encoder keeps, the one that it is coding included
  bool has_rate_control;  ///< of its own; otherwise it is always given each picture's QP
  std::function<std::unique_ptr<VideoEncoder>(const VideoEncoder::Options&, double kbps)> open;
};

class RtpVideoSender : public RtpSender {
 public:
  RtpVideoSender(StandardCodec codec, const Settings& settings, const VideoFormat& format,
                 std::uint32_t stream);

  Output encode(const Picture& source, const PictureTarget& target, Time now) override;
  std::optional<Output> receive(const v1::Feedback& feedback, Time now) override;
  void abandon(std::int64_t picture) override;
  std::vector<Bytes> parameter_sets() const override { return parameter_sets_; }
  bool exceeds_level() const override { return level_.is_exceeded(); }

 private:
  void configure(const Settings& settings) override;
  bool has_reference() const;
  void cut_chain(const std::deque<std::int64_t>::iterator& first_bad);
  Output skip(const Picture& source) const;
  void aim_encoder(const PictureTarget& target, bool is_keyframe);
  std::vector<Unit> units_of(const VideoEncoder::Coded& coded);

  StandardCodec codec_;
  LevelKeeper level_;
  std::vector<Bytes> parameter_sets_;  // the latest
  v1::CodecSettings settings_;
  std::unique_ptr<VideoEncoder> encoder_;
  VideoEncoder::Options options_;    // that it was opened with
  std::deque<std::int64_t> chain_;   // the latest pictures that the next will depend on, in order
  std::deque<std::int64_t> stored_;  // the pictures that the encoder still has
  SharedPicture reconstruction_;     // of the latest
  QuantControl quant_control_;
  bool was_cut_ = false;         // whether a nack has shortened the chain since the last picture
  std::size_t slice_bytes_ = 0;  // that it was last told
  double debt_bytes_ = 0;        // over codec.bitrate_kbps, if it steers with no budget
  double header_share_ = 0.05;   // of the bytes of recent pictures, code included
};

}  // namespace rainfade
