// What the tests that start the three programs by hand share: free ports, and commands that use
// them.
#pragma once

#include <csignal>
#include <memory>

#include "common/net/rpc_server.hpp"
#include "common/net/udp.hpp"
#include "tests/e2e/fixture.hpp"

namespace rainfade::test {

/// Ports that are taken for as long as this exists.
struct TakenPorts {
  std::string udp_address() const { return ":" + std::to_string(udp.local().port); }
  std::string tcp_address() const { return ":" + std::to_string(tcp.port()); }

  EventLoop loop;
  UdpSocket udp{loop, Address::parse(":0", ""), {}};
  RpcServer tcp{loop, Address::parse(":0", ""), {}};
};

class Live : public ProgramTest {
 protected:
  Live() {
    const TakenPorts first;
    const TakenPorts second;
    channel_udp_ = first.udp_address();
    receiver_udp_ = second.udp_address();
    channel_tcp_ = first.tcp_address();
    sender_tcp_ = second.tcp_address();
  }

  Command sender(const Command& more = {}) const {
    return Command{program("rainfade-sender"),
                   "-i",
                   clip_,
                   "--to",
                   channel_udp_,
                   "--control",
                   sender_tcp_} +
           more;
  }

  Command channel(const Command& more = {}) const {
    return Command{program("rainfade-channel"),
                   "--listen",
                   channel_udp_,
                   "--to",
                   receiver_udp_,
                   "--control",
                   channel_tcp_,
                   "--upstream",
                   sender_tcp_} +
           more;
  }

  Command receiver(const Command& more = {}) const {
    return Command{program("rainfade-receiver"), "--listen", receiver_udp_, "--feedback",
                   channel_tcp_} +
           more;
  }

  /// Waits for the line that each program prints once it listens.
  static std::unique_ptr<Process> started(const Command& command) {
    auto process = std::make_unique<Process>(command);
    process->await(" port ");
    return process;
  }

  static Finished stop(Process& process) {
    process.signal(SIGINT);
    Finished finished = process.wait();
    expect_success(finished);
    return finished;
  }

  static Finished ctl(const std::string& address, const Command& words) {
    return run_rainfade(Command{"ctl", address} + words);
  }

  static double statistic(const std::string& address, std::string_view key) {
    return json_number(ctl(address, {"stats"}).out, key);
  }

  std::string channel_udp_;
  std::string receiver_udp_;
  std::string channel_tcp_;
  std::string sender_tcp_;
};

}  // namespace rainfade::test
