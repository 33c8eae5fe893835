// Opens an input, and reads the packets of its video. A live input is opened with no buffering, and
// each of its packets is told with the time at which it began to arrive.
#pragma once

#include <deque>
#include <optional>
#include <string>

#include "common/video/ffmpeg.hpp"
#include "common/video/peeked_input.hpp"
#include "common/video/read_options.hpp"

namespace rainfade::ffmpeg {

class Demuxer {
 public:
  /// With `until`, it gives up then on a network input that has no video yet. Throws InputError.
  explicit Demuxer(const ReadOptions& options, std::optional<Time> until = {});
  Demuxer(const Demuxer&) = delete;
  Demuxer& operator=(const Demuxer&) = delete;

  struct Read {
    Packet packet;  ///< null at the end, or once a stop is requested
    Time arrived = {};
  };

  /// Throws RunError if the input breaks off.
  Read next();

  AVFormatContext& container() const { return *input_; }
  AVStream& stream() const { return *stream_; }
  AVRational rate() const { return rate_; }

  /// As a Y4M header states it.
  Colour colour() const { return y4m_colour_; }

  /// Whether it still holds packets that it read to measure the rate.
  bool has_backlog() const { return !backlog_.empty(); }

  /// Whether it has found the input damaged or cut short.
  bool is_cut() const { return is_cut_; }

 private:
  /// How far the input had been read when FFmpeg gave a packet.
  struct Progress {
    std::int64_t position;
    Time at;
  };

  void peek_at(const ReadOptions& options);
  void open(const ReadOptions& options);
  void find_video(const ReadOptions& options);
  void measure_rate();
  Read read();
  Time arrival_of(const AVPacket& packet);
  bool is_to_give_up();
  bool ends_in_part_of_packet() const;

  std::string name_;
  bool is_network_;
  bool gives_up_on_stall_;
  std::optional<Time> until_;
  Time waiting_since_;
  std::optional<PeekedInput> peeked_;  // for a pipe, or for Y4M
  Colour y4m_colour_;
  bool is_cut_ = false;
  std::int64_t read_to_ = 0;  // the end of the last packet, in the input's bytes
  Input input_;
  AVStream* stream_ = nullptr;
  AVRational rate_{};
  std::deque<Progress> progress_;
  std::optional<Time> last_packet_;  // of the video
  std::deque<Read> backlog_;
};

}  // namespace rainfade::ffmpeg
