#include "lab/dashboard/dashboard.hpp"

#include <fmt/core.h>

#include "common/base/error.hpp"
#include "common/base/log.hpp"
#include "common/base/text.hpp"
#include "common/net/endpoint.hpp"
#include "embedded/dashboard_page_files.hpp"
#include "lab/dashboard/guard.hpp"
#include "lab/report/page.hpp"

namespace rainfade {
namespace {

const Address& checked(const Address& address, const Access& access) {
  if (access.shuts_out_other_hosts() && !is_loopback(resolve(address))) {
    throw InputError(
        fmt::format("other hosts could steer the stream from a dashboard at {}; set "
                    "$RAINFADE_TOKEN, or add --allow-anyone",
                    address.to_string()));
  }
  return address;
}

}  // namespace

Dashboard::Dashboard(const Address& address, const Access& access)
    : address_(checked(address, access)), access_(access), server_(address) {
  address_.port = server_.port();
}

void Dashboard::watch(const Watched& programs) {
  watch_.emplace(programs, access_);
  server_.serve([this](const HttpRequest& request) -> HttpResponse {
    try {
      return answer(request);
    } catch (const InputError& error) {
      return {400, error.what()};
    } catch (const std::exception& error) {
      return {502, error.what()};
    }
  });
  log::info(fmt::format("the dashboard is at http://{}/", address_.to_string()));
}

HttpResponse Dashboard::answer(const HttpRequest& request) {
  if (auto refusal = refuse_foreign(request, address_.host)) return *refusal;
  const std::string route = request.method + " " + request.target;
  // The page holds nothing of the stream, and asks for the token itself.
  if (route == "GET /")
    return {200, make_page(dashboard_page_files(), "null", PageKind::kLive), "text/html"};
  if (route == "GET /favicon.ico") return {200, ""};
  if (!access_.passes_token(request.authorization))
    return {401, "The token is wrong or missing.\n"};

  if (route == "GET /state") return {200, watch_->json(), "application/json"};
  if (route == "POST /set") {
    const auto lines = split(trim(request.body), '\n');
    return {200, join(watch_->change({lines.begin(), lines.end()}), "\n")};
  }
  if (route != "POST /outage") return {404, "There is no such page.\n"};
  watch_->cut_link(trim(request.body));
  return {200, ""};
}

}  // namespace rainfade
