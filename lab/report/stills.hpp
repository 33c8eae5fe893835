// The pictures that a report shows: an even sample of each run, and each run's worst.
#pragma once

#include <cstdint>
#include <set>
#include <span>
#include <vector>

#include "common/base/bytes.hpp"
#include "lab/report/stored_run.hpp"

namespace rainfade {

struct Still {
  std::int64_t frame = 0;
  Bytes source;  ///< JPEG; empty if the input is gone or has changed
  Bytes received;
};

/// The size at which a page holds a picture of `size`.
Size still_size(Size size);

Bytes still_jpeg(const Picture& picture);

/// As the source of an image in a page.
std::string jpeg_url(ByteView jpeg);

/// The same pictures for every run, and a bounded number however long the runs are.
std::set<std::int64_t> choose_stills(std::span<const StoredRun> runs);

/// Those of `frames` that the run has. None, with a warning, if its video cannot be read.
std::vector<Still> take_stills(const StoredRun& run, const std::set<std::int64_t>& frames);

}  // namespace rainfade
