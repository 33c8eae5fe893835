// Opens an input and decodes its video as it is stored, with timestamps that only go forward.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>

#include "common/video/ffmpeg.hpp"
#include "common/video/peeked_input.hpp"
#include "common/video/reader.hpp"

namespace rainfade::ffmpeg {

class FrameSource {
 public:
  /// Throws InputError.
  explicit FrameSource(const ReadOptions& options);

  /// Null at the end. The first frame has timestamp 0.
  Frame next();

  /// When the last frame so far ends.
  std::int64_t end_time() const { return next_time_; }

  AVRational time_base() const { return stream_->time_base; }
  AVRational rate() const { return rate_; }
  AVRational aspect(AVFrame& frame) const;

  /// The entries a, b, c and d of the display matrix: x' = ax + cy, and y' = bx + dy.
  std::array<int, 4> orientation(const AVFrame& frame) const;

 private:
  void peek_at(const ReadOptions& options);
  void open(const ReadOptions& options);
  void feed_decoder();
  bool ends_in_part_of_packet() const;
  void retime(AVFrame& frame);
  void note_damage() const;

  std::string name_;
  std::optional<PeekedInput> peeked_;  // for a pipe, or for Y4M
  Colour y4m_colour_;
  bool is_cut_ = false;
  std::int64_t read_to_ = 0;  // the end of the last packet, in the input's bytes
  Input input_;
  AVStream* stream_ = nullptr;
  Codec decoder_;
  AVRational rate_{};
  std::optional<std::int64_t> origin_;  // the input's timestamp at our time 0
  std::int64_t last_time_ = 0;
  std::int64_t next_time_ = 0;
  bool drained_ = false;
};

}  // namespace rainfade::ffmpeg
