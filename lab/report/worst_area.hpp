// Finds the part of a picture that a report magnifies.
#pragma once

#include <optional>

#include "common/video/picture.hpp"

namespace rainfade {

struct Area {
  Picture of(const Picture& picture) const { return picture.cropped(size, x, y); }

  int x = 0;
  int y = 0;
  Size size;
};

/// Where two RGB pictures differ most, with that near its middle. Nothing if they are equal.
std::optional<Area> find_worst_area(const Picture& source, const Picture& received);

}  // namespace rainfade
