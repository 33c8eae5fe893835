// A small HTTP server on a thread of its own, on Boost.Beast, whose headers stay in
// http_server.cpp.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <string>

#include "common/net/address.hpp"

namespace rainfade {

/// A header that is missing is empty.
struct HttpRequest {
  std::string method;
  std::string target;
  std::string host;
  std::string origin = {};
  std::string authorization = {};
  std::string body = {};
};

struct HttpResponse {
  int status = 200;
  std::string body;
  std::string type = "text/plain";
};

class HttpServer {
 public:
  using Handler = std::function<HttpResponse(const HttpRequest&)>;

  /// Throws RunError if the port is taken, and InputError if the host is unknown.
  explicit HttpServer(const Address& address);
  ~HttpServer();

  std::uint16_t port() const;

  /// Clients wait until this has been called. `handler` must not throw.
  void serve(Handler handler);

 private:
  struct State;

  std::unique_ptr<State> state_;
};

}  // namespace rainfade
