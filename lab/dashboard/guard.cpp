#include "lab/dashboard/guard.hpp"

#include <arpa/inet.h>
#include <unistd.h>

#include <array>

#include "common/base/text.hpp"

namespace rainfade {
namespace {

/// Whoever owns a name can point it at us, so only our own names will do. No one owns an address.
bool is_ours(const std::string& authority, const std::string& listening) {
  std::array<char, 256> buffer{};
  if (authority.starts_with('['))
    return inet_pton(AF_INET6, authority.substr(1, authority.find(']') - 1).c_str(),
                     buffer.data()) == 1;
  const std::string host = lower_case(split(authority, ':').front());
  if (host == "localhost" || host == lower_case(listening) ||
      inet_pton(AF_INET, host.c_str(), buffer.data()) == 1)
    return true;
  return gethostname(buffer.data(), buffer.size() - 1) == 0 && host == lower_case(buffer.data());
}

}  // namespace

std::optional<HttpResponse> refuse_foreign(const HttpRequest& request,
                                           const std::string& listening) {
  if (!is_ours(request.host, listening))
    return HttpResponse{403, "That is not this dashboard's name. Use its address.\n"};
  if (!request.origin.empty() && request.origin != "http://" + request.host &&
      request.origin != "https://" + request.host)
    return HttpResponse{403, "A page from another origin cannot use this dashboard.\n"};
  return std::nullopt;
}

}  // namespace rainfade
