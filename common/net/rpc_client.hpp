// The dialling ends of gRPC: the back channel's, and control's. gRPC's headers stay in
// rpc_client.cpp.
#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "common/net/address.hpp"
#include "common/net/event_loop.hpp"
#include "proto/feedback.pb.h"
#include "proto/record.pb.h"

namespace rainfade {

/// The receiver's end. It dials, and dials again, for as long as it exists.
class BackChannelClient {
 public:
  /// Calls `on_status` inside EventLoop::wait().
  BackChannelClient(EventLoop& loop, const Address& address,
                    std::function<void(const v1::SenderStatus&)> on_status);
  ~BackChannelClient();

  /// It never waits: what cannot be sent now is dropped, as feedback that has waited is of no use.
  void send(const v1::Feedback& feedback);

 private:
  class Dialler;

  std::unique_ptr<Dialler> dialler_;
};

/// Both throw RunError if the program does not answer.
v1::Stats request_stats(const Address& program);

/// Returns the program's warnings. Throws InputError if it refuses.
std::vector<std::string> request_change(const Address& program,
                                        const std::vector<std::string>& assignments);

}  // namespace rainfade
