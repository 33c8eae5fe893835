// Reads back the captures that `--pcap` writes.
#pragma once

#include <string>
#include <vector>

#include "common/base/bytes.hpp"
#include "common/base/time.hpp"

namespace rainfade::test {

/// The ports that a simulation's capture gives its channel and its receiver.
inline constexpr int kCapturedChannelPort = 5002;
inline constexpr int kCapturedReceiverPort = 5004;

struct CapturedDatagram {
  Time at;
  Bytes payload;
};

/// The UDP datagrams to `port` in a capture of IPv4, in order.
std::vector<CapturedDatagram> captured_to(const std::string& path, int port);

}  // namespace rainfade::test
