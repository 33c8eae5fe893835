#include "common/net/http_server.hpp"

#include <fcntl.h>
#include <fmt/core.h>

// Boost 1.74's Asio uses std::exchange without including it.
#include <utility>

#include <boost/asio/ip/tcp.hpp>
#include <boost/asio/steady_timer.hpp>
#include <boost/beast/core/flat_buffer.hpp>
#include <boost/beast/core/tcp_stream.hpp>
#include <boost/beast/http/read.hpp>
#include <boost/beast/http/string_body.hpp>
#include <boost/beast/http/write.hpp>
#include <cstring>
#include <optional>
#include <thread>

#include "common/base/error.hpp"
#include "common/net/endpoint.hpp"

namespace rainfade {
namespace {

namespace http = boost::beast::http;
using Tcp = boost::asio::ip::tcp;
using Failure = boost::system::error_code;

constexpr int kMostConnections = 64;
constexpr std::size_t kLargestBody = 4096;
constexpr std::chrono::seconds kTimeForEachRequest{10};

class Connection : public std::enable_shared_from_this<Connection> {
 public:
  /// Each holds `handler`, whose count of holders is how they are counted.
  Connection(Tcp::socket socket, std::shared_ptr<const HttpServer::Handler> handler)
      : stream_(std::move(socket)), handler_(std::move(handler)) {}

  void read() {
    parser_.emplace().body_limit(kLargestBody);
    stream_.expires_after(kTimeForEachRequest);
    http::async_read(stream_, buffer_, *parser_,
                     [self = shared_from_this()](Failure failure, std::size_t) {
                       if (!failure) self->answer();
                     });
  }

 private:
  void answer() {
    const auto& request = parser_->get();
    const auto header = [&](http::field name) { return std::string(request[name]); };
    HttpResponse given =
        (*handler_)({std::string(request.method_string()), std::string(request.target()),
                     header(http::field::host), header(http::field::origin),
                     header(http::field::authorization), request.body()});
    response_ = {static_cast<http::status>(given.status), request.version(), std::move(given.body)};
    response_.set(http::field::content_type, given.type + "; charset=utf-8");
    response_.set(http::field::cache_control, "no-store");
    response_.set("Content-Security-Policy", "frame-ancestors 'none'");
    response_.set("X-Content-Type-Options", "nosniff");
    response_.keep_alive(request.keep_alive());
    response_.prepare_payload();
    stream_.expires_after(kTimeForEachRequest);
    http::async_write(stream_, response_,
                      [self = shared_from_this()](Failure failure, std::size_t) {
                        if (!failure && self->response_.keep_alive()) self->read();
                      });
  }

  boost::beast::tcp_stream stream_;
  std::shared_ptr<const HttpServer::Handler> handler_;
  boost::beast::flat_buffer buffer_;
  std::optional<http::request_parser<http::string_body>> parser_;
  http::response<http::string_body> response_;
};

}  // namespace

struct HttpServer::State {
  void accept() {
    acceptor.async_accept([this](Failure failure, Tcp::socket socket) {
      if (!failure && handler.use_count() <= kMostConnections)
        std::make_shared<Connection>(std::move(socket), handler)->read();
      // With no descriptor to be had, it would spin.
      pause.expires_after(std::chrono::milliseconds(failure ? 100 : 0));
      pause.async_wait([this](Failure) { accept(); });
    });
  }

  boost::asio::io_context io;
  Tcp::acceptor acceptor{io};
  boost::asio::steady_timer pause{io};
  std::shared_ptr<const Handler> handler;
  std::jthread thread;
};

HttpServer::HttpServer(const Address& address) : state_(std::make_unique<State>()) {
  SocketAddress resolved(resolve(address));
  Tcp::endpoint at;
  std::memcpy(at.data(), resolved.get(), resolved.size);
  try {
    state_->acceptor = Tcp::acceptor(state_->io, at);
  } catch (const boost::system::system_error& error) {
    throw RunError(fmt::format("cannot listen on TCP {}: {}; choose another address",
                               address.to_string(), error.code().message()));
  }
  fcntl(state_->acceptor.native_handle(), F_SETFD, FD_CLOEXEC);
}

HttpServer::~HttpServer() { state_->io.stop(); }

std::uint16_t HttpServer::port() const { return state_->acceptor.local_endpoint().port(); }

void HttpServer::serve(Handler handler) {
  state_->handler = std::make_shared<const Handler>(std::move(handler));
  state_->accept();
  state_->thread = std::jthread([&io = state_->io] { io.run(); });
}

}  // namespace rainfade
