// What a sender is given to send.
#pragma once

#include <memory>
#include <optional>

#include "common/video/picture.hpp"
#include "common/wire/coded_picture.hpp"

namespace rainfade {

/// It has one of the first two, and neither at the input's end.
struct SourcePicture {
  explicit operator bool() const { return samples != nullptr || coded != nullptr; }

  SharedPicture samples = {};
  std::shared_ptr<const wire::CodedPicture> coded = {};  ///< for pass-through
  std::optional<Time> arrived = {};                      ///< at a live input
};

}  // namespace rainfade
