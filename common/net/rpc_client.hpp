// The dialling ends of gRPC: the back channel's, and control's. gRPC's headers stay in
// rpc_client.cpp.
#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "common/net/access.hpp"
#include "common/net/address.hpp"
#include "common/net/event_loop.hpp"
#include "common/net/picture_message.hpp"
#include "proto/feedback.pb.h"
#include "proto/record.pb.h"

namespace rainfade {

/// The receiver's end. It dials, and dials again, for as long as it exists.
class BackChannelClient {
 public:
  /// Calls `on_status` inside EventLoop::wait().
  BackChannelClient(EventLoop& loop, const Address& address, const Access& access,
                    std::function<void(const v1::SenderStatus&)> on_status);
  ~BackChannelClient();

  /// It never waits: what cannot be sent now is dropped, as feedback that has waited is of no use.
  void send(const v1::Feedback& feedback);

 private:
  class Dialler;

  std::unique_ptr<Dialler> dialler_;
};

/// Each call throws RunError if the program does not answer, and InputError if it refuses. Any
/// thread may call.
class ControlClient {
 public:
  ControlClient(Address program, Access access, Duration time_to_answer = std::chrono::seconds(5));
  ~ControlClient();

  v1::Stats stats();

  /// The same, with the records of its last few seconds.
  v1::Stats stats_with_recent();

  /// Returns the program's warnings.
  std::vector<std::string> change(const std::vector<std::string>& assignments);

  /// As PictureRequest has it.
  std::optional<MarkedPicture> picture(std::int64_t frame);

 private:
  class Line;

  std::unique_ptr<Line> line_;
};

}  // namespace rainfade
