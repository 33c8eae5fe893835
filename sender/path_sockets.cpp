#include "sender/path_sockets.hpp"

#include <fmt/core.h>

#include <utility>

#include "common/base/error.hpp"
#include "common/base/log.hpp"
#include "common/net/access.hpp"

namespace rainfade {
namespace {

/// How often a path's address or interface is looked for.
constexpr std::chrono::milliseconds kEndLookedFor{100};

}  // namespace

Route Route::parse(std::string_view text, std::string_view option) {
  constexpr std::string_view kFrom = ",from=";
  const std::size_t comma = std::min(text.find(','), text.size());
  Route route{Address::parse_peer(text.substr(0, comma), option)};
  if (comma == text.size()) return route;
  if (!text.substr(comma).starts_with(kFrom)) {
    throw InputError(
        fmt::format("{} cannot be '{}'; write HOST:PORT or HOST:PORT,from=ADDRESS|INTERFACE, and "
                    "repeat it for each path",
                    option, text.substr(0, 80)));
  }
  route.from = LocalEnd::parse(text.substr(comma + kFrom.size()), option);
  return route;
}

std::string Route::to_string() const {
  return to.to_string() + (from ? " from " + from->name() : "");
}

PathSocket::PathSocket(EventLoop& loop, const Route& route)
    : loop_(loop), peer_(route.to), from_(route.from), is_loopback_(is_loopback(peer_.endpoint())) {
  if (from_ && from_->address() && from_->address()->is_v6 != peer_.endpoint().is_v6)
    throw InputError(fmt::format(
        "the path to {} mixes IPv4 and IPv6; give two addresses of one kind", route.to_string()));
  from_ ? open_if_changed() : void(socket_.emplace(loop, peer_, nullptr));
}

void PathSocket::send(std::span<const ByteView> datagrams, std::uint8_t tos) {
  if (datagrams.empty()) return;
  if (from_ && clock_now() >= next_look_) open_if_changed();
  if (socket_) socket_->send(datagrams, peer_.endpoint(), socket_->local(), tos);
}

void PathSocket::open_if_changed() {
  next_look_ = clock_now() + kEndLookedFor;
  const unsigned index = from_->interface_index();
  if (std::exchange(interface_index_, index) == index && socket_) return;
  try {
    socket_.emplace(loop_, *from_, peer_);
  } catch (const RunError&) {
    log::warning(
        fmt::format("this host cannot send from {}, so that path carries nothing until it can; "
                    "check `ip address`",
                    from_->name()));
  }
}

}  // namespace rainfade
