// The sender's core, driven in real time over UDP and gRPC.
#pragma once

#include <optional>
#include <vector>

#include "common/net/access.hpp"
#include "common/net/address.hpp"
#include "common/program/record_keeper.hpp"
#include "common/wire/stream_key.hpp"

namespace rainfade {

struct SenderOptions {
  std::vector<Address> to;
  std::optional<Address> from;  ///< where it sends from to the first of those
  std::optional<Address> control;
  std::optional<Address> dial;
  bool wait_for_receivers = false;  ///< as many as there are places to send to
  Access access;
  std::optional<wire::StreamKey> key;
  OutputFolder folder;
  std::optional<std::string> session_description;  ///< a file to write, for the first of `to`
  bool save_source = false;                        ///< in `folder`
};

/// Returns at the end of the input, or once a stop is requested.
void run_sender(const Settings& settings, const SenderOptions& options);

}  // namespace rainfade
