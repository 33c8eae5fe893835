#include "common/net/web_socket.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/socket.h>

// Boost 1.74's Asio uses std::exchange without including it.
#include <utility>

#include <atomic>
#include <boost/asio/ip/tcp.hpp>
#include <boost/beast/core/flat_buffer.hpp>
#include <boost/beast/http/empty_body.hpp>
#include <boost/beast/http/read.hpp>
#include <boost/beast/websocket/stream.hpp>
#include <random>

#include "common/base/error.hpp"

namespace rainfade {

struct WebSocketServer::State {
  /// An uncompressed picture of the largest size fits.
  static constexpr std::size_t kLargestMessage = 64 << 20;

  boost::asio::io_context io;
  boost::asio::ip::tcp::acceptor acceptor{io};
  boost::beast::websocket::stream<boost::asio::ip::tcp::socket, false> stream{io};
  boost::beast::flat_buffer buffer;
  std::string path;
  std::atomic<int> connection = -1;
  std::atomic<bool> is_closed = false;
};

WebSocketServer::WebSocketServer() : state_(std::make_unique<State>()) {
  try {
    state_->acceptor = {state_->io, {boost::asio::ip::address_v4::loopback(), 0}};
  } catch (const boost::system::system_error& error) {
    throw RunError("cannot listen on loopback: " + error.code().message());
  }
  fcntl(state_->acceptor.native_handle(), F_SETFD, FD_CLOEXEC);
  std::random_device random;
  state_->path = fmt::format("/{:08x}{:08x}{:08x}{:08x}", random(), random(), random(), random());
}

WebSocketServer::~WebSocketServer() = default;

std::string WebSocketServer::url() const {
  return fmt::format("ws://127.0.0.1:{}{}", state_->acceptor.local_endpoint().port(), state_->path);
}

bool WebSocketServer::accept() {
  boost::asio::ip::tcp::socket& socket = state_->stream.next_layer();
  for (boost::system::error_code failure; !state_->is_closed; socket.close(failure)) {
    if (state_->acceptor.accept(socket, failure)) return false;
    state_->connection = socket.native_handle();
    boost::beast::flat_buffer buffer;
    boost::beast::http::request<boost::beast::http::empty_body> request;
    if (!state_->is_closed) boost::beast::http::read(socket, buffer, request, failure);
    if (failure || request.target() != state_->path) {
      state_->connection = -1;
      continue;
    }
    socket.set_option(boost::asio::ip::tcp::no_delay(true), failure);
    state_->stream.binary(true);
    state_->stream.auto_fragment(false);
    state_->stream.read_message_max(State::kLargestMessage);
    state_->stream.accept(request, failure);
    return !failure;
  }
  return false;
}

std::optional<WebSocketServer::Message> WebSocketServer::read() {
  boost::system::error_code failure;
  state_->buffer.clear();
  state_->stream.read(state_->buffer, failure);
  if (failure) return std::nullopt;
  const auto data = state_->buffer.cdata();
  return Message{{static_cast<const std::uint8_t*>(data.data()), data.size()},
                 state_->stream.got_text()};
}

bool WebSocketServer::write(ByteView bytes) {
  boost::system::error_code failure;
  state_->stream.write(boost::asio::buffer(bytes.data(), bytes.size()), failure);
  return !failure;
}

void WebSocketServer::close() {
  state_->is_closed = true;
  shutdown(state_->acceptor.native_handle(), SHUT_RDWR);
  if (const int connection = state_->connection; connection >= 0) shutdown(connection, SHUT_RDWR);
}

}  // namespace rainfade
