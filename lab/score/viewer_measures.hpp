// What a viewer sees over time. It decides which pictures are fresh, and feeds the measures of
// that.
//
// A picture is fresh if some of its own data was decoded for it, or some of a late picture that is
// newer than any shown. A repeat or an extrapolation alone is not, nor is a picture that the sender
// coded as a repeat of a source that had changed.
#pragma once

#include "lab/score/freezes.hpp"
#include "lab/score/glitches.hpp"
#include "lab/score/picture_age.hpp"

namespace rainfade {

class ViewerMeasures {
 public:
  explicit ViewerMeasures(const VideoFormat& format);

  /// Takes each picture's records in turn. `row` says whether it was damaged, and gets the rest.
  void add(const v1::SentPicture& sent, const v1::PlayedPicture& played, v1::FrameRow& row);

  void write(v1::Summary& summary) const;

 private:
  bool has_own_data(const v1::PlayedPicture& played) const;
  bool is_senders_repeat(const v1::SentPicture& sent);
  Duration blank_time_lost(Time at);
  Time time_on_screen(const v1::PlayedPicture& played, bool is_fresh) const;

  VideoFormat format_;
  Freezes freezes_;
  PictureAge age_;
  Glitches glitches_;
  std::int64_t pictures_ = 0;
  std::int64_t stale_ = 0;
  Time first_;  // of the play-outs
  std::optional<Time> latest_;
  Duration blank_time_lost_{};
  v1::SentPicture last_changed_;  // the latest whose reconstruction differed from the one before
  std::uint64_t last_source_ = 0;
};

}  // namespace rainfade
