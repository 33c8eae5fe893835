// The two ends of the gRPC back channel. Neither ever makes its caller wait: what cannot be sent
// now is dropped, as feedback that has waited is of no use. gRPC's headers stay in
// back_channel.cpp.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>

#include "common/net/address.hpp"
#include "common/net/event_loop.hpp"
#include "proto/feedback.pb.h"

namespace rainfade {

/// The sender's end. It serves one receiver: a new call replaces the one before.
class BackChannelServer {
 public:
  /// Calls `on_feedback` inside EventLoop::wait(). Throws RunError if the port is taken.
  BackChannelServer(EventLoop& loop, const Address& address,
                    std::function<void(const v1::Feedback&)> on_feedback);

  /// Gives what is queued a moment to leave.
  ~BackChannelServer();

  std::uint16_t port() const;
  void send(const v1::SenderStatus& status);

 private:
  class Service;

  std::unique_ptr<Service> service_;
};

/// The receiver's end. It dials, and dials again, for as long as it exists.
class BackChannelClient {
 public:
  /// Calls `on_status` inside EventLoop::wait().
  BackChannelClient(EventLoop& loop, const Address& address,
                    std::function<void(const v1::SenderStatus&)> on_status);
  ~BackChannelClient();

  void send(const v1::Feedback& feedback);

 private:
  class Dialler;

  std::unique_ptr<Dialler> dialler_;
};

}  // namespace rainfade
