// The files that a link replays: Mahimahi traces, recordings and loss patterns.
#pragma once

#include <map>
#include <memory>
#include <string>
#include <vector>

#include "channel/recorded/capacity_trace.hpp"
#include "channel/recorded/link_recording.hpp"
#include "channel/recorded/loss_pattern.hpp"
#include "common/settings/flows.hpp"
#include "common/settings/request.hpp"

namespace rainfade {
namespace v1 {
class ChannelSettings;
class Settings;
}  // namespace v1

/// The files that one direction follows under its present settings. Each may be null.
struct Replay {
  /// At a time on the link's clock. Nothing if no delay is recorded.
  std::optional<double> delay_ms(Duration time) const {
    if (delays == nullptr) return std::nullopt;
    return delays->at(Recorded::kDelay, time + start);
  }

  const CapacityTrace* trace = nullptr;
  const LossPattern* pattern = nullptr;
  const LinkRecording* rates = nullptr;
  const LinkRecording* delays = nullptr;
  const LinkRecording* losses = nullptr;
  Duration start{};  ///< the place in them at which the link's clock reads zero
};

struct Recordings {
  static constexpr std::size_t kLargestFile = 64 << 20;

  struct Direction {
    Replay replay(const v1::ChannelSettings& link, Duration start) const;

    std::shared_ptr<const CapacityTrace> trace;
    std::shared_ptr<const LossPattern> losses;
    std::shared_ptr<const LinkRecording> recording;
  };

  /// Reads the files that `settings` name. Throws InputError.
  static Recordings load(const v1::Settings& settings);

  /// Those that go with the settings that of_path() gives.
  Recordings of_path(int path) const;

  /// channel.start_ms. All of the files share it, so that they stay in step.
  Duration start(const v1::Settings& settings) const;

  /// Whether the forward direction of any path has a bottleneck at any time.
  bool has_bottleneck(const v1::Settings& settings) const;

  /// Those of channel.cross, or none if the first path never has a bottleneck to compete for.
  std::vector<FlowPlan> flows(const v1::Settings& settings) const;

  /// About settings that these files leave without effect, and about a doubtful trace.
  std::vector<std::string> warnings(const v1::Settings& settings) const;

  Direction forward;
  Direction reverse;
  std::vector<Direction> further_paths = {};
};

/// Reads each file once, however many settings name it.
class RecordingShelf {
 public:
  /// `request`, made to read channel.recording from here. The shelf must outlive it.
  SettingsRequest serving(SettingsRequest request);

  /// As Recordings::load().
  Recordings load(const v1::Settings& settings);

 private:
  template <typename File>
  using ByName = std::map<std::string, std::shared_ptr<const File>>;

  Recordings::Direction load_direction(const v1::ChannelSettings& link);
  std::shared_ptr<const LinkRecording> recording(const std::string& name);

  ByName<CapacityTrace> traces_;
  ByName<LossPattern> patterns_;
  ByName<LinkRecording> recordings_;
};

}  // namespace rainfade
