// The live page. A browser asks for what is newest, so a slow one only sees less.
#pragma once

#include <optional>

#include "common/net/http_server.hpp"
#include "lab/dashboard/watch.hpp"

namespace rainfade {

class Dashboard {
 public:
  /// Takes the port. Throws InputError if other hosts could reach it and `access` shuts them out,
  /// and as HttpServer does.
  Dashboard(const Address& address, const Access& access);

  void watch(const Watched& programs);

 private:
  HttpResponse answer(const HttpRequest& request);

  Address address_;
  Access access_;
  std::optional<Watch> watch_;
  HttpServer server_;
};

}  // namespace rainfade
