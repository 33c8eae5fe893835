// H.264 from libx264.
#pragma once

#include <memory>

#include "sender/codecs/rtp_video/video_encoder.hpp"

struct x264_t;

namespace rainfade::h264 {

/// The pictures that are kept to predict from, after damage to those since.
inline constexpr int kStoredPictures = 16;

class Encoder final : public VideoEncoder {
 public:
  /// The result is the same on any processor. Throws RunError if libx264 refuses.
  explicit Encoder(Options options, double kbps = 0);

  void set_target(double kbps, std::size_t slice_bytes) override;
  void steer(int quant, double most_bytes, std::size_t slice_bytes) override;
  void forget_from(std::int64_t number) override;
  Coded encode(const Picture& source, std::int64_t number, Keyframe keyframe) override;

 private:
  struct Close {
    void operator()(x264_t* encoder) const;
  };

  Options options_;
  std::optional<int> steered_quant_;
  std::unique_ptr<x264_t, Close> encoder_;
};

}  // namespace rainfade::h264
