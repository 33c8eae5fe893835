// One live trial: a system's two ends, with our channel between them, a camera before them and a
// screen after them.
#pragma once

#include <functional>
#include <memory>

#include "channel/recordings.hpp"
#include "lab/sweep/clip_store.hpp"
#include "lab/systems/screen.hpp"
#include "lab/systems/system.hpp"
#include "proto/record.pb.h"

namespace rainfade {

struct TrialPlan {
  Duration deadline() const { return from_milliseconds(settings.receiver().latency_ms()); }
  Duration length() const { return clip->format.duration_of(clip->pictures); }

  System system;

  /// With the seed, the budget and the deadline. For a scheme of ours they are that scheme's.
  Settings settings;
  Recordings recordings;
  const StoredClip* clip = nullptr;
  Duration lead_in{};
};

struct TrialRecord {
  std::optional<std::string> failure;    ///< why there is nothing to score, and the last messages
  std::optional<std::string> busy_host;  ///< how the host failed to keep time

  std::vector<Captured> captures;
  std::int64_t first_of_clip = 0;
  std::unique_ptr<Screen> screen;

  /// Of the channel, as the clip started and as it ended.
  v1::Stats link_at_start;
  v1::Stats link_at_end;
  std::vector<v1::LinkInterval> intervals;  ///< within the clip
};

/// How long after its deadline the clip's last picture is waited for.
inline constexpr std::chrono::seconds kLongestLeadOut{5};

/// Takes as long as the lead-in and the clip. Nothing if a stop is requested. Whatever the system
/// does wrong is in the record; it throws only for a fault of the bench's, such as a full disk.
std::optional<TrialRecord> run_trial(const TrialPlan& plan);

}  // namespace rainfade
