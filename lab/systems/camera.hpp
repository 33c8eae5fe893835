// Feeds a sender marked pictures as Y4M, in real time, on a thread of its own.
//
// The clip plays as a loop, whose end leads in to the pictures that are scored, and whose start
// leads out of them. Like a real camera it waits for nobody: a sender that falls behind misses
// pictures.
#pragma once

#include <mutex>
#include <thread>
#include <vector>

#include "lab/sweep/clip_store.hpp"
#include "lab/systems/host_watch.hpp"
#include "lab/systems/sightings.hpp"

namespace rainfade {

class Camera {
 public:
  /// Its clock starts once the sender has read one picture from `pipe`. The clip is expected to
  /// start `lead_in` after that.
  Camera(const StoredClip& clip, Descriptor pipe, Duration lead_in, HostWatch& host);

  /// The clip starts with the first capture from `time` on.
  void start_clip_at(Time time);

  struct Progress {
    std::optional<Time> clip_start;
    std::optional<Time> last_taken;
  };

  Progress progress() const;

  /// Whether the sighting is of a picture that comes after the clip.
  bool is_past_clip(const SeenPicture& seen) const;

  /// Closes the pipe. Rethrows what its thread threw.
  void stop();

  /// These two are for after stop().
  const std::vector<Captured>& captures() const { return captures_; }
  std::int64_t first_of_clip() const { return first_; }

 private:
  void run(const std::stop_token& stop);
  std::int64_t choose_picture(std::int64_t number, Time at);
  void write_until(Time time);
  std::int64_t unread_bytes() const;

  const StoredClip& clip_;
  Descriptor pipe_;
  HostWatch& host_;
  Bytes unwritten_;
  std::exception_ptr error_;

  mutable std::mutex mutex_;  // over the next four
  std::optional<Time> wanted_start_;
  std::int64_t first_;  // the number of the capture that starts the clip
  Progress progress_;
  std::vector<Captured> captures_;

  std::jthread thread_;
};

}  // namespace rainfade
