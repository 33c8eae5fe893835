// Pictures over gRPC, for the dashboard.
#pragma once

#include <optional>
#include <vector>

#include "common/video/picture.hpp"

namespace rainfade {
namespace v1 {
class WatchedPicture;
}

struct MarkedPicture {
  std::int64_t frame = 0;
  std::uint32_t stream = 0;
  SharedPicture picture;
  std::vector<bool> marks;  ///< by macroblock; it may be empty
  Colour colour = {};
};

v1::WatchedPicture to_message(const MarkedPicture& marked);

/// Nothing if it holds no whole picture.
std::optional<MarkedPicture> from_message(const v1::WatchedPicture& message);

}  // namespace rainfade
