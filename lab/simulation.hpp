// The three cores in virtual time. The settings and their seed fix the result, bit for bit.
#pragma once

#include <functional>

#include "common/settings/schema.hpp"
#include "proto/record.pb.h"
#include "receiver/shown_picture.hpp"

namespace rainfade {

/// All that is known of one picture once it has been played.
struct PictureOutcome {
  SharedPicture source;
  v1::SentPicture sent;
  ShownPicture shown;
};

/// `next_picture` gives null at the end. `on_picture` is called for each, in order.
v1::ChannelCounts simulate(const Settings& settings, const VideoFormat& format,
                           const std::function<SharedPicture()>& next_picture,
                           const std::function<void(const PictureOutcome&)>& on_picture);

}  // namespace rainfade
