// Writes played pictures and their record on a thread of its own, so that a slow disk or encoder
// does not make play-out late.
#pragma once

#include <future>
#include <optional>
#include <string>
#include <vector>

#include "common/base/bounded_queue.hpp"
#include "receiver/playout/shown_picture.hpp"

namespace rainfade {

class Recorder {
 public:
  struct Files {
    std::vector<std::string> videos;
    std::optional<std::string> coded_video;
    std::optional<std::string> record;
  };

  Recorder(Files files, const VideoFormat& format);
  ~Recorder();

  /// Waits only if the writer is far behind. Both rethrow what writing threw.
  void add(ShownPicture shown);
  void finish();

 private:
  BoundedQueue<ShownPicture> queue_;
  std::future<void> writing_;
};

}  // namespace rainfade
