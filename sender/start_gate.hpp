// Where a live stream starts, once pictures have been left out for want of receivers. Any picture
// that is still to be coded will do. Of those that are coded already it must be a keyframe, without
// the pictures that follow it in the stream and are shown before it.
#pragma once

#include <algorithm>
#include <utility>

#include "sender/source_picture.hpp"

namespace rainfade {

class StartGate {
 public:
  void note_left_out() { awaits_keyframe_ = true; }

  /// False for a picture that is to be left out too.
  bool admit(SourcePicture& picture) {
    if (!picture.coded) return true;
    if (!awaits_keyframe_) return std::exchange(leading_, std::max(leading_ - 1, 0)) == 0;
    if (!picture.coded->is_keyframe) return false;
    wire::CodedPicture first = *picture.coded;
    leading_ = std::max(std::exchange(first.lead, 0), 0);
    picture.coded = std::make_shared<const wire::CodedPicture>(std::move(first));
    awaits_keyframe_ = false;
    return true;
  }

 private:
  bool awaits_keyframe_ = false;
  int leading_ = 0;
};

}  // namespace rainfade
