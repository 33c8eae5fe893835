// Makes the plan that a sweep's folder keeps, whether its runs are simulated or live.
#pragma once

#include <set>
#include <vector>

#include "lab/sweep/clip_store.hpp"
#include "lab/sweep/experiment.hpp"
#include "proto/sweep.pb.h"

namespace rainfade {

/// With no point yet. Throws InputError.
v1::SweepPlan plan_of(const Experiment& experiment);

/// Adds a point for each of `givens`, with its clip. Returns how many stills each is to keep of its
/// first run. Throws InputError.
std::vector<int> add_points(v1::SweepPlan& plan, const std::vector<Given>& givens,
                            const std::vector<const StoredClip*>& clips);

/// Evenly spaced, up to the last picture.
std::set<std::int64_t> still_frames(std::int64_t pictures, int count);

v1::SweepStill still_of(const Picture& picture, Colour colour, std::int64_t frame);

}  // namespace rainfade
