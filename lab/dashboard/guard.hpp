// Keeps other sites' pages from using the dashboard through a visitor's browser.
#pragma once

#include <optional>

#include "common/net/http_server.hpp"

namespace rainfade {

/// The refusal, if the request names a host that is not ours or comes from another origin.
/// `listening` is the host that the dashboard was given.
std::optional<HttpResponse> refuse_foreign(const HttpRequest& request,
                                           const std::string& listening);

}  // namespace rainfade
