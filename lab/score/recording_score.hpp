// Scores a recording that was made elsewhere against its reference.
#pragma once

#include <functional>
#include <optional>

#include "lab/score/alignment.hpp"
#include "lab/score/screen_scorer.hpp"
#include "lab/score/video_pair.hpp"

namespace rainfade {

/// Reads both videos, which must have been prepared for it.
Alignment align_by_content(const PairOptions& options);

struct RecordingScore {
  /// Of the recording's pictures, each against the one that it stands for, at the recording's size.
  v1::Summary pairs;

  /// Of every picture of the reference, each against what was on the screen in its turn.
  v1::Summary whole;

  /// False if `whole` is at the recording's size, since that could not be read again.
  bool is_whole_at_own_size = true;
};

class RecordingScorer {
 public:
  using TurnSink = std::function<void(const ScreenTurn&, const v1::FrameRow&)>;

  /// Throws InputError.
  RecordingScorer(const PairOptions& options, Alignment alignment, WithVmaf vmaf);

  /// Of the pictures of each turn.
  VideoFormat format() const { return (resized_ ? *resized_ : pair_).format(); }

  /// `on_turn` may be empty. With it, the whole has VMAF too. Throws InputError and RunError.
  RecordingScore run(const TurnSink& on_turn);

 private:
  /// One picture at the recording's size, and at the reference's.
  struct BothSizes {
    VideoPair::Taken taken;
    SharedPicture whole;
  };

  BothSizes next(VideoPair::Taken (VideoPair::*of)());
  bool is_repeat(const Picture& original, const Picture& picture) const;
  void score_pair(const BothSizes& original, const BothSizes& picture);
  v1::FrameRow take_turn(const SharedPicture& source, bool is_fresh);

  bool is_endless_;
  Alignment alignment_;
  WithVmaf vmaf_;
  VideoPair pair_;
  bool is_other_size_;
  std::optional<VideoPair> resized_;
  PictureQuality pairs_;
  SquaredError rgb_;
  std::optional<ScreenScorer> whole_;
  TurnSink on_turn_;
  SharedPicture on_screen_;
  SharedPicture last_picture_;   // that was paired
  SharedPicture last_original_;  // of the last picture that was no repeat
  std::int64_t paired_ = 0;
  std::int64_t turns_ = 0;
  std::int64_t last_lag_ = 0;  // of the recording behind the reference, in turns
  std::int64_t stalled_ = 0;   // turns for which the recording stood still and the reference waited
  std::int64_t shown_ = 0;     // pictures of the reference
  std::int64_t last_shown_ = -1;
  v1::ScreenCounts counts_;
};

}  // namespace rainfade
