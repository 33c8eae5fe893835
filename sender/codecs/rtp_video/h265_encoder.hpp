// H.265 from libx265, with one slice to a picture. It cannot change its reference, so damage that
// retransmission has not repaired is ended by a keyframe. It is given each picture's QP, since its
// own rate control starts again whenever the bitrate is changed.
#pragma once

#include <memory>

#include "sender/codecs/rtp_video/video_encoder.hpp"

struct x265_encoder;
struct x265_param;

namespace rainfade::h265 {

/// The picture that is being coded, and the one before.
inline constexpr int kStoredPictures = 2;

class Encoder final : public VideoEncoder {
 public:
  /// The result is the same on any processor. Throws RunError if libx265 refuses.
  explicit Encoder(Options options);

  /// Only a fixed QP comes here, which has no target.
  void set_target(double /*kbps*/, std::size_t /*slice_bytes*/) override {}

  /// The limit holds only for keyframes, and by an estimate.
  void steer(int quant, double most_bytes, std::size_t slice_bytes) override;

  /// The sender forces a keyframe next, so there is nothing to do.
  void forget_from(std::int64_t /*number*/) override {}

  Coded encode(const Picture& source, std::int64_t number, Keyframe keyframe) override;

 private:
  struct Free {
    void operator()(x265_encoder* encoder) const;
    void operator()(x265_param* param) const;
  };

  int keyframe_quant() const;

  Options options_;
  std::unique_ptr<x265_param, Free> param_;
  std::unique_ptr<x265_encoder, Free> encoder_;
  int quant_;
  std::optional<double> most_bytes_;
  double keyframe_bytes_;  // that the latest would have taken at QP 0
  std::optional<int> since_keyframe_;
};

}  // namespace rainfade::h265
