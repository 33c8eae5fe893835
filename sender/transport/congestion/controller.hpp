// Congestion control (link.adapt): a controller chooses the target bitrate for the path to one
// receiver. link.controller names the one to use.
#pragma once

#include <functional>
#include <memory>
#include <string>

#include "sender/transport/path_estimate.hpp"

namespace rainfade {

class CongestionController {
 public:
  virtual ~CongestionController() = default;

  /// Takes what each arrival report says of the stream's datagrams, but for FEC and
  /// retransmissions.
  virtual void receive(std::span<const DatagramFate> /*fates*/) {}

  /// The bitrate of all that is sent for the next picture. It is called before each picture, once
  /// the path is known. The transport keeps the result within `budget_kbps`.
  virtual double target_kbps(const PathEstimate& path, double budget_kbps, Time now) = 0;
};

using MakeCongestionController = std::function<std::unique_ptr<CongestionController>()>;

/// Adds a controller to ours. Call it before any thread starts.
void list_congestion_controller(const std::string& name, MakeCongestionController make);

/// `name` is one of link.controller's choices.
std::unique_ptr<CongestionController> make_congestion_controller(const std::string& name);

}  // namespace rainfade
