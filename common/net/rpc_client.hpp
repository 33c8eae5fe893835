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
#include "common/net/local_end.hpp"
#include "common/net/picture_message.hpp"
#include "proto/feedback.pb.h"
#include "proto/record.pb.h"

namespace rainfade {

/// The end of the back channel that dials, and dials again, for as long as it exists.
template <typename Incoming, typename Outgoing>
class BackChannelDialler {
 public:
  /// Calls `on_message` inside EventLoop::wait(). It dials out of `from`, if that is given.
  BackChannelDialler(EventLoop& loop, const Address& address, const Access& access,
                     std::function<void(const Incoming&)> on_message,
                     const std::optional<LocalEnd>& from = {});
  ~BackChannelDialler();

  /// It never waits: what cannot be sent now is dropped, as feedback that has waited is of no use.
  void send(const Outgoing& message);

 private:
  class Dialler;

  std::unique_ptr<Dialler> dialler_;
};

/// A receiver's, and that of a sender behind a NAT.
using BackChannelClient = BackChannelDialler<v1::SenderStatus, v1::Feedback>;
using SendersDialler = BackChannelDialler<v1::Feedback, v1::SenderStatus>;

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
