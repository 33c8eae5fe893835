// Shows pictures in an SDL window. T tints the concealed macroblocks; Q or Esc closes it.
#pragma once

#include <memory>
#include <vector>

#include "common/video/picture.hpp"

namespace rainfade {

struct WindowOptions {
  bool show = false;
  bool tint = false;  ///< at the start; implies `show`

  bool wanted() const { return show || tint; }
};

/// A 4:2:0 copy of `picture` with the marked macroblocks turned magenta, their detail kept.
Picture tinted(const Picture& picture, const std::vector<bool>& marked);

class Window {
 public:
  /// The window opens at the first picture. Throws InputError if there is no display.
  explicit Window(const WindowOptions& options);
  ~Window();

  void show(const Picture& picture, const std::vector<bool>& concealed, const VideoFormat& format);

  /// Handles keys and the like. False once the user has closed the window.
  bool stays_open();

 private:
  struct Surface;

  std::unique_ptr<Surface> surface_;
  bool tint_;
  bool closed_ = false;
};

}  // namespace rainfade
