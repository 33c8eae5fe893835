// Takes the Y4M that a receiver writes, on a thread of its own, and notes when each picture is
// whole. The pictures go to a scratch file, to be scored once the trial is over.
#pragma once

#include <mutex>
#include <thread>
#include <vector>

#include "common/base/file.hpp"
#include "lab/systems/sightings.hpp"
#include "lab/systems/y4m_stream.hpp"

namespace rainfade {

class Screen {
 public:
  /// `format` is that of the clip, with no mark.
  Screen(Descriptor pipe, const VideoFormat& format);

  std::optional<SeenPicture> latest() const;

  /// What was wrong with the output, after which it took no more pictures.
  std::optional<std::string> complaint() const;

  /// Rethrows what its thread threw. The rest are for after this.
  void stop();

  const std::vector<SeenPicture>& sightings() const { return sightings_; }

  /// At the clip's size, with no mark.
  SharedPicture picture(std::int64_t sighting) const;

  bool was_scaled(std::int64_t sighting) const {
    return stored_[sighting].layout.size != marked_size(format_.size);
  }

 private:
  struct Stored {
    Y4mLayout layout;
    std::int64_t offset;
  };

  void run(const std::stop_token& stop);
  void add(const Y4mSplitter::Frame& frame, Time at);

  Descriptor pipe_;
  VideoFormat format_;
  Time start_;
  ScratchFile file_;
  std::vector<Stored> stored_;
  Bytes last_samples_;
  std::exception_ptr error_;

  mutable std::mutex mutex_;  // over the next two
  std::vector<SeenPicture> sightings_;
  std::optional<std::string> complaint_;

  std::jthread thread_;
};

}  // namespace rainfade
