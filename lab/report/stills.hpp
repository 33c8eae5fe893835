// The pictures that a report shows: an even sample of each run, and each run's worst.
#pragma once

#include <cstdint>
#include <functional>
#include <set>
#include <span>
#include <string>

#include "common/base/bytes.hpp"
#include "lab/report/stored_run.hpp"

namespace rainfade {

/// The size at which a page holds a picture of `size`.
Size still_size(Size size);

Bytes still_jpeg(const Picture& picture, Colour colour);

/// As the source of an image in a page.
std::string image_url(ByteView jpeg_or_png);

/// The run must have been scored.
std::int64_t worst_frame(const StoredRun& run);

/// The same pictures for every run, and a bounded number however long the runs are.
std::set<std::int64_t> choose_stills(std::span<const StoredRun> runs);

/// Calls `visit` with those of `frames` that the run has, if its video can be read.
void visit_pictures(const StoredRun& run, const std::set<std::int64_t>& frames,
                    const std::function<void(const PicturePair&)>& visit);

}  // namespace rainfade
