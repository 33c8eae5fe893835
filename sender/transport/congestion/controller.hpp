// Congestion control (link.adapt): a controller chooses the target bitrate for the path to one
// receiver. link.controller names the one to use.
#pragma once

#include <functional>
#include <memory>
#include <string>

#include "sender/transport/pacer.hpp"
#include "sender/transport/path_estimate.hpp"

namespace rainfade {

/// What a controller is told before each picture.
struct Situation {
  /// Whether the latest report is too old to say anything of the queue.
  bool is_stale() const { return now - path.heard() > std::chrono::milliseconds(300); }

  double picture_seconds() const { return to_milliseconds(picture_time) / 1000; }

  const PathEstimate& path;  ///< no report may have come yet
  const History& history;
  double budget_kbps;
  Duration picture_time;
  std::size_t unsent_bytes;  ///< that wait in the pacer
  Time now;
};

/// What a controller decides for that picture. Every figure is of all bytes, repair included.
struct SendingPlan {
  /// For a controller that knows the queue. Its bitrate is then the next picture's alone, and what
  /// one picture leaves unused is not saved for the next.
  struct Fit {
    double most_bytes;  ///< that can still arrive by the deadline
    Pace pace;
    bool takes_ecn = false;  ///< marks are reported, and it answers them
    Duration backlog = {};   ///< that the picture would wait behind
  };

  double kbps;  ///< the transport keeps it within the budget
  std::optional<Fit> fit = {};
};

class CongestionController {
 public:
  virtual ~CongestionController() = default;

  /// Takes what each arrival report says of the stream's datagrams, but for FEC and
  /// retransmissions.
  virtual void receive(std::span<const Crossing> /*crossings*/) {}

  virtual SendingPlan plan(const Situation& situation) = 0;
};

using MakeCongestionController = std::function<std::unique_ptr<CongestionController>()>;

/// Adds a controller to ours. Call it before any thread starts.
void list_congestion_controller(const std::string& name, MakeCongestionController make);

/// `name` is one of link.controller's choices.
std::unique_ptr<CongestionController> make_congestion_controller(const std::string& name);

}  // namespace rainfade
