// What playing a stream gives at each poll.
#pragma once

#include <optional>
#include <vector>

#include "proto/feedback.pb.h"
#include "receiver/playout/shown_picture.hpp"

namespace rainfade {

struct PlayerOutput {
  std::vector<v1::Feedback> feedback;
  std::vector<Bytes> rtcp;  ///< for the sender of another program's stream

  /// For a display. In silence the receiver cannot tell an outage from the stream's end, so it
  /// goes on showing pictures that may turn out never to have been sent.
  std::optional<ShownPicture> shown;

  /// For files: the pictures shown that are now known to exist, exactly one per source picture.
  std::vector<ShownPicture> confirmed;
};

}  // namespace rainfade
