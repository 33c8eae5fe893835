// The encoder of a standard codec, as the RTP sender drives it: with no delay, in slices that can
// each be decoded alone.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "common/base/bytes.hpp"
#include "common/video/macroblock_range.hpp"
#include "common/video/picture.hpp"

namespace rainfade {

class VideoEncoder {
 public:
  struct Options {
    VideoFormat format;
    std::string preset;
    std::optional<int> quant;     ///< the codec's own QP; without it, the encoder follows a bitrate
    std::size_t slice_bytes = 0;  ///< at most, if macroblocks allow; 0 for no limit
    int intra_period = 0;         ///< 0 for the first picture only
    bool intra_refresh = false;
    int stored_pictures = 0;   ///< for forget_from(); 0 if that is never called
    bool is_steered = false;   ///< by steer(), in place of set_target()
    std::string profile = {};  ///< empty for the best that the preset has
    int level = 0;             ///< in tenths; 0 to leave it to the encoder

    bool operator==(const Options&) const = default;
  };

  /// A NAL unit.
  struct Unit {
    ByteView without_start_code() const { return ByteView(bytes).subspan(bytes[2] == 1 ? 3 : 4); }

    Bytes bytes;
    MacroblockRange macroblocks;  ///< empty unless it is a slice
  };

  struct Coded {
    std::vector<Unit> units;  ///< the parameter sets come before a picture that one can start from
    bool is_keyframe = false;
    int quant = 0;
    Picture reconstruction;
  };

  enum class Keyframe : bool { kIfDue, kForced };

  virtual ~VideoEncoder() = default;

  /// Changes the bitrate and the slices' size from the next picture on. At a fixed QP, `kbps` is 0.
  virtual void set_target(double kbps, std::size_t slice_bytes) = 0;

  /// Gives the next picture its QP, which is raised within the picture if it would take more than
  /// about `most_bytes`.
  virtual void steer(int quant, double most_bytes, std::size_t slice_bytes) = 0;

  /// Pictures from `number` on will not be predicted from.
  virtual void forget_from(std::int64_t number) = 0;

  /// The edges of `source` must have been extended. `number` rises from each picture to the next.
  virtual Coded encode(const Picture& source, std::int64_t number, Keyframe keyframe) = 0;
};

}  // namespace rainfade
