// The three cores in virtual time. The settings and their seed fix the result, bit for bit.
#pragma once

#include <functional>

#include "channel/capture.hpp"
#include "channel/recordings.hpp"
#include "channel/traffic_meter.hpp"
#include "common/base/parallel.hpp"
#include "common/settings/schema.hpp"
#include "lab/score/outcome.hpp"

namespace rainfade {

struct Simulation {
  Settings settings;
  Recordings recordings;
  VideoFormat format;
  std::function<SharedPicture()> next_picture;            ///< gives null at the end
  std::function<void(const PictureOutcome&)> on_picture;  ///< is called for each, in order
  TrafficMeter::Sink on_interval = {};                    ///< for those within the stream
  Capture* capture = nullptr;                             ///< for both sides of the channel
  ForEach for_each = for_each_in_turn;

  Totals run() const;
};

}  // namespace rainfade
