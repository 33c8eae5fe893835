// The sender's core, driven in real time over UDP and gRPC.
#pragma once

#include <optional>
#include <vector>

#include "common/net/access.hpp"
#include "common/net/address.hpp"
#include "common/program/record_keeper.hpp"
#include "common/wire/stream_key.hpp"
#include "sender/path_sockets.hpp"

namespace rainfade {

struct SenderOptions {
  int receivers() const { return paths.empty() ? static_cast<int>(to.size()) : 1; }

  std::vector<Address> to;
  std::optional<Address> from;  ///< where it sends from to the first of those
  std::vector<Route> paths;     ///< to one receiver, in place of `to`
  std::optional<Address> control;
  std::vector<Route> dial;
  bool wait_for_receivers = false;  ///< all that it sends to
  Access access;
  std::optional<wire::StreamKey> key;
  OutputFolder folder;
  std::optional<std::string> session_description;  ///< a file to write, for the first of `to`
  bool save_source = false;                        ///< in `folder`
};

/// Returns at the end of the input, or once a stop is requested.
void run_sender(const Settings& settings, const SenderOptions& options);

}  // namespace rainfade
