// A program's gRPC port: control, the back channel's serving end, health and reflection. gRPC's
// headers stay in rpc_server.cpp.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "common/net/access.hpp"
#include "common/net/address.hpp"
#include "common/net/event_loop.hpp"
#include "common/net/picture_message.hpp"
#include "proto/feedback.pb.h"
#include "proto/record.pb.h"

namespace rainfade {

class RpcServer {
 public:
  /// All are called inside EventLoop::wait().
  struct Handlers {
    std::function<v1::Stats()> stats;

    /// Takes "key=value" changes and returns warnings, or throws InputError.
    std::function<std::vector<std::string>(std::span<const std::string>)> change;

    /// Empty in a program that serves no back channel.
    std::function<void(const v1::Feedback&)> feedback;

    /// As PictureRequest has it. Empty in a program that has no pictures.
    std::function<std::optional<MarkedPicture>(std::int64_t frame)> picture = {};

    /// Set in a receiver that lets its sender dial.
    std::function<void(const v1::SenderStatus&)> status = {};
  };

  /// Throws RunError if the port is taken.
  RpcServer(EventLoop& loop, const Address& address, const Handlers& handlers,
            const Access& access = {});

  /// Gives what is queued a moment to leave.
  ~RpcServer();

  std::uint16_t port() const;

  /// To every receiver. It never waits: what cannot be sent now is dropped.
  void send(const v1::SenderStatus& status);

  /// The same to every sender that has dialled.
  void send(const v1::Feedback& feedback);

 private:
  struct State;

  std::unique_ptr<State> state_;
};

}  // namespace rainfade
