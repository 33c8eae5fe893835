// What the tests of rainfade-channel alone share: plain UDP hosts on either side of it.
#pragma once

#include "tests/e2e/live_fixture.hpp"

namespace rainfade::test {

/// A UDP socket that keeps what it is sent.
struct Host {
  explicit Host(EventLoop& loop, const std::string& address = ":0")
      : socket(loop, Address::parse(address, ""), [this](const Arrival& arrival) {
          received.emplace_back(arrival.bytes.begin(), arrival.bytes.end());
          from = arrival.from;
          tos = arrival.tos;
          if (echoes) socket.send(std::array{arrival.bytes}, from, socket.local(), tos);
        }) {
    socket.report_tos();
  }

  void send(const Bytes& bytes, const std::string& to, std::uint8_t with_tos = 0) {
    socket.send(std::array{ByteView(bytes)}, resolve(Address::parse(to, "")), socket.local(),
                with_tos);
  }
  std::string address() const { return ":" + std::to_string(socket.local().port); }

  std::vector<Bytes> received;
  IpEndpoint from;
  std::uint8_t tos = 0;  ///< of the last
  bool echoes = false;
  UdpSocket socket;
};

class Relaying : public Live {
 protected:
  std::unique_ptr<Process> relay(const std::string& to, const Command& more = {}) const {
    return started(Command{program("rainfade-channel"), "--listen", channel_udp_, "--to", to,
                           "--control", channel_tcp_} +
                   more);
  }

  void await(const std::function<bool()>& is_done) {
    const Time deadline = clock_now() + std::chrono::seconds(60);
    while (!is_done()) {
      if (clock_now() > deadline) throw std::runtime_error("the datagrams never came");
      loop_.wait(deadline);
    }
  }

  EventLoop loop_;
  Host target_{loop_};
};

}  // namespace rainfade::test
