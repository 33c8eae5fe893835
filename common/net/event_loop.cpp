#include "common/net/event_loop.hpp"

// Boost 1.74's Asio uses std::exchange without including it.
#include <utility>

#include <fmt/core.h>
#include <sys/socket.h>

#include <algorithm>
#include <array>
#include <boost/asio/io_context.hpp>
#include <boost/asio/ip/udp.hpp>
#include <boost/asio/posix/stream_descriptor.hpp>
#include <boost/asio/post.hpp>
#include <boost/asio/steady_timer.hpp>

#include "common/base/error.hpp"
#include "common/base/log.hpp"
#include "common/base/stop.hpp"

namespace rainfade {
namespace {

namespace asio = boost::asio;
using asio::ip::udp;
using boost::system::error_code;

constexpr std::size_t kBatch = 16;
constexpr std::size_t kLargestDatagram = 65536;

/// Asked for; the kernel grants up to net.core.rmem_max.
constexpr int kReceiveBufferBytes = 8 << 20;

/// Handlers run per wait(), so that a flood cannot keep the caller from its timers.
constexpr int kMostHandlers = 64;

/// IPv4 is preferred, so that two programs given one name agree on its address.
udp::endpoint resolve(asio::io_context& io, const Address& address) {
  error_code error;
  const auto found = udp::resolver(io).resolve(address.host, std::to_string(address.port),
                                               udp::resolver::numeric_service, error);
  if (error || found.empty()) {
    throw InputError(fmt::format("cannot find the host '{}': {}; check its name", address.host,
                                 error.message()));
  }
  for (const auto& entry : found) {
    if (entry.endpoint().address().is_v4()) return entry.endpoint();
  }
  return found.begin()->endpoint();
}

}  // namespace

struct EventLoop::State {
  asio::io_context io;
  asio::steady_timer timer{io};
  asio::posix::stream_descriptor stop{io, dup(stop_descriptor())};
};

EventLoop::EventLoop() : state_(std::make_unique<State>()) {
  state_->stop.async_wait(asio::posix::descriptor_base::wait_read, [](error_code) {});
}

EventLoop::~EventLoop() = default;

void EventLoop::wait(std::optional<Time> deadline) {
  asio::io_context& io = state_->io;
  io.restart();
  state_->timer.expires_at(deadline.value_or(clock_now() + std::chrono::hours(1)));
  state_->timer.async_wait([](error_code) {});
  io.run_one();
  // The timer's handler runs now, cancelled or not, so that it cannot end the next wait early.
  state_->timer.cancel();
  for (int handled = 0; handled < kMostHandlers && io.poll_one() > 0;) ++handled;
}

void EventLoop::post(std::function<void()> task) { asio::post(state_->io, std::move(task)); }

struct UdpListener::State {
  void await() {
    socket.async_wait(udp::socket::wait_read, [this](error_code error) {
      if (error) return;
      receive_batch();
      await();
    });
  }

  void receive_batch() {
    std::array<iovec, kBatch> parts{};
    std::array<mmsghdr, kBatch> messages{};
    for (std::size_t i = 0; i < kBatch; ++i) {
      parts[i] = {&buffers[i * kLargestDatagram], kLargestDatagram};
      messages[i].msg_hdr.msg_iov = &parts[i];
      messages[i].msg_hdr.msg_iovlen = 1;
    }
    const int count =
        recvmmsg(socket.native_handle(), messages.data(), kBatch, MSG_DONTWAIT, nullptr);
    for (int i = 0; i < count; ++i)
      on_datagram({&buffers[i * kLargestDatagram], messages[i].msg_len});
  }

  udp::socket socket;
  std::function<void(ByteView)> on_datagram;
  Bytes buffers = Bytes(kBatch * kLargestDatagram);
};

UdpListener::UdpListener(EventLoop& loop, const Address& address,
                         std::function<void(ByteView)> on_datagram)
    : state_(std::make_unique<State>(State{udp::socket(loop.state_->io), std::move(on_datagram)})) {
  const udp::endpoint endpoint = resolve(loop.state_->io, address);
  error_code error;
  state_->socket.open(endpoint.protocol(), error);
  if (!error) state_->socket.bind(endpoint, error);
  if (error) {
    throw RunError(fmt::format("cannot listen on UDP {}: {}; choose another address or port",
                               address.to_string(), error.message()));
  }
  state_->socket.set_option(udp::socket::receive_buffer_size(kReceiveBufferBytes), error);
  state_->await();
}

UdpListener::~UdpListener() = default;

std::uint16_t UdpListener::port() const { return state_->socket.local_endpoint().port(); }

struct UdpSender::State {
  udp::endpoint to;
  udp::socket socket;
  std::string name;
};

UdpSender::UdpSender(EventLoop& loop, const Address& to) {
  asio::io_context& io = loop.state_->io;
  const udp::endpoint endpoint = resolve(io, to);
  state_ = std::make_unique<State>(
      State{endpoint, udp::socket(io, endpoint.protocol()), to.to_string()});
}

UdpSender::~UdpSender() = default;

void UdpSender::send(std::span<const Bytes> datagrams) {
  while (!datagrams.empty()) {
    const std::size_t count = std::min(datagrams.size(), kBatch);
    std::array<iovec, kBatch> parts{};
    std::array<mmsghdr, kBatch> messages{};
    for (std::size_t i = 0; i < count; ++i) {
      parts[i] = {const_cast<std::uint8_t*>(datagrams[i].data()), datagrams[i].size()};
      msghdr& message = messages[i].msg_hdr;
      message.msg_name = state_->to.data();
      message.msg_namelen = state_->to.size();
      message.msg_iov = &parts[i];
      message.msg_iovlen = 1;
    }
    const int sent = sendmmsg(state_->socket.native_handle(), messages.data(), count, 0);
    if (sent < 0 && errno == EINTR) continue;
    if (sent < 0) {
      log::warning(fmt::format("cannot send to {}: {}; datagrams are dropped until that changes",
                               state_->name, std::generic_category().message(errno)));
    }
    datagrams = datagrams.subspan(std::max(sent, 1));
  }
}

}  // namespace rainfade
