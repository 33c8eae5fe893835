// H.264 from libx264, with no delay, in slices that can each be decoded alone.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "common/base/bytes.hpp"
#include "common/video/macroblock_range.hpp"
#include "common/video/picture.hpp"

struct x264_t;

namespace rainfade::h264 {

/// The pictures that are kept to predict from, after damage to those since.
inline constexpr int kStoredPictures = 16;

/// The size of the rate control's buffer, in mean pictures.
inline constexpr int kPicturesBuffered = 4;

class Encoder {
 public:
  struct Options {
    VideoFormat format;
    std::string preset;
    std::optional<int> quant;     ///< H.264's own; without it, the rate is steered
    std::size_t slice_bytes = 0;  ///< at most, if macroblocks allow; 0 for no limit
    int intra_period = 0;         ///< 0 for the first picture only
    bool intra_refresh = false;
    bool can_go_back = false;  ///< for forget_from()

    bool operator==(const Options&) const = default;
  };

  struct Unit {
    ByteView without_start_code() const { return ByteView(bytes).subspan(bytes[2] == 1 ? 3 : 4); }

    Bytes bytes;
    MacroblockRange macroblocks;  ///< empty unless it is a slice
  };

  struct Coded {
    std::vector<Unit> units;  ///< the parameter sets come before a picture that one can start from
    bool is_key = false;
    int quant = 0;
    Picture reconstruction;
  };

  /// The result is the same on any processor. Throws RunError if libx264 refuses.
  explicit Encoder(Options options, double kbps = 0);

  const Options& options() const { return options_; }

  /// From the next picture on. The options stay as they were given.
  void steer(double kbps, std::size_t slice_bytes);

  /// Pictures from `number` on will not be predicted from.
  void forget_from(std::int64_t number);

  enum class Key : bool { kIfDue, kForced };

  /// The edges of `source` must have been extended. `number` rises from each picture to the next.
  Coded encode(const Picture& source, std::int64_t number, Key key = Key::kIfDue);

 private:
  struct Close {
    void operator()(x264_t* encoder) const;
  };

  Options options_;
  std::unique_ptr<x264_t, Close> encoder_;
};

}  // namespace rainfade::h264
