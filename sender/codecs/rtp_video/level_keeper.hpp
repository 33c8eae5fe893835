// Keeps the level that a stream states true. An encoder chooses one from its first picture's
// bitrate, or at a fixed QP from no bitrate at all.
#pragma once

#include <deque>

#include "common/settings/schema.hpp"
#include "sender/codecs/rtp_video/levels.hpp"

namespace rainfade {

/// The QP whose step is as large as that of codec.quant, which is on H.263's scale.
int qp_like(int h263_quant);

class LevelKeeper {
 public:
  /// It allows for every step of the schedule. Throws InputError if codec.level is too low for one.
  LevelKeeper(wire::Standard standard, const Settings& settings, const VideoFormat& format);

  /// Set if the user has chosen one.
  const Level* given() const { return is_given_ ? level_ : nullptr; }

  /// Takes the settings of each picture. True if the level has had to rise, which only a keyframe
  /// can state.
  bool follow(const Settings& settings);

  /// Takes each picture's bytes. The next keyframe states a level that they keep to, unless one was
  /// given.
  void note_picture(int bytes);

  /// Whether any second has had more bits than a level that was given allows.
  bool is_exceeded() const { return is_exceeded_; }

  /// A parameter set, with the level in it.
  Bytes stating_level(ByteView unit) const;

 private:
  double expected_kbps(const Settings& settings) const;
  bool rise_to(double kbps);

  wire::Standard standard_;
  VideoFormat format_;
  bool is_given_;
  const Level* level_;
  std::deque<int> last_second_;  // the bytes of its pictures
  bool is_exceeded_ = false;
};

}  // namespace rainfade
