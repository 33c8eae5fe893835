#include "lab/systems/port_block.hpp"

#include <fmt/core.h>
#include <netinet/in.h>

#include <fstream>
#include <random>
#include <sstream>

#include "common/base/error.hpp"

namespace rainfade {
namespace {

constexpr int kLowestPort = 20'000;
constexpr int kHighestPort = 32'000;
constexpr int kTriesForPorts = 200;

/// Not open if the port is taken.
Descriptor bound(int kind, int port) {
  Descriptor socket(::socket(AF_INET, kind | SOCK_CLOEXEC, 0));
  sockaddr_in address{};
  address.sin_family = AF_INET;
  address.sin_port = htons(port);
  address.sin_addr.s_addr = htonl(INADDR_LOOPBACK);
  if (bind(socket.get(), reinterpret_cast<const sockaddr*>(&address), sizeof address) == 0)
    return socket;
  return Descriptor();
}

}  // namespace

PortBlock::PortBlock(int count) {
  std::random_device random;
  for (int tries = 0; tries < kTriesForPorts; ++tries) {
    first_ =
        static_cast<int>(kLowestPort + random() % (kHighestPort - kLowestPort)) / count * count;
    claim_ = bound(SOCK_STREAM, first_ + count - 1);
    bool is_free = claim_.get() >= 0 && bound(SOCK_STREAM, first_).get() >= 0;
    for (int port = first_; is_free && port < first_ + count; ++port)
      is_free = bound(SOCK_DGRAM, port).get() >= 0;
    if (is_free) return;
  }
  throw RunError(fmt::format("no {} ports in a row are free on loopback, from {} to {}", count,
                             kLowestPort, kHighestPort));
}

/// Trying to bind it would tell too, but could make its own program's attempt fail.
bool is_udp_port_bound(int port) {
  for (const char* path : {"/proc/net/udp", "/proc/net/udp6"}) {
    std::ifstream table(path);
    for (std::string line; std::getline(table, line);) {
      std::string slot;
      std::string local;
      std::istringstream(line) >> slot >> local;
      if (local.ends_with(fmt::format(":{:04X}", port))) return true;
    }
  }
  return false;
}

}  // namespace rainfade
