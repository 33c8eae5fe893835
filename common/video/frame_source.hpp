// Decodes an input's video as it is stored, with timestamps that only go forward.
#pragma once

#include <array>
#include <cstdint>
#include <deque>
#include <optional>
#include <string>
#include <utility>

#include "common/video/demuxer.hpp"

namespace rainfade::ffmpeg {

class FrameSource {
 public:
  /// As Demuxer's.
  explicit FrameSource(const ReadOptions& options, std::optional<Time> until = {});

  /// Null at the end. The first frame has timestamp 0.
  Frame next();

  /// When the last frame so far ends.
  std::int64_t end_time() const { return next_time_; }

  /// When that frame began to arrive.
  Time arrived() const { return arrived_; }

  AVRational time_base() const { return demuxer_.stream().time_base; }
  AVRational rate() const { return demuxer_.rate(); }
  AVRational aspect(AVFrame& frame) const;

  /// The entries a, b, c and d of the display matrix: x' = ax + cy, and y' = bx + dy.
  std::array<int, 4> orientation(const AVFrame& frame) const;

 private:
  void feed_decoder();
  void note_arrival(const AVFrame& frame);
  void retime(AVFrame& frame);
  void note_damage() const;

  std::string name_;
  Demuxer demuxer_;
  Codec decoder_;
  std::deque<std::pair<std::int64_t, Time>> arrivals_;  // of the latest packets, by timestamp
  Time arrived_;
  std::optional<std::int64_t> origin_;  // the input's timestamp at our time 0
  std::int64_t last_time_ = 0;
  std::int64_t next_time_ = 0;
  bool drained_ = false;
};

}  // namespace rainfade::ffmpeg
