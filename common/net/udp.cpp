#include "common/net/udp.hpp"

#include <fmt/core.h>
#include <linux/sock_diag.h>
#include <netinet/in.h>
#include <netinet/udp.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>
#include <system_error>
#include <utility>

#include "common/base/error.hpp"
#include "common/base/log.hpp"

namespace rainfade {
namespace {

constexpr std::size_t kBatch = 64;  // messages, each a datagram or a train
constexpr std::size_t kMostSentAtOnce = 1024;
constexpr std::size_t kLargestDatagram = 65536;

/// What one segmented send may hold, with room for IP's headers.
constexpr std::size_t kLargestTrain = 65000;
constexpr std::size_t kLongestTrain = 64;

/// Asked for; without CAP_NET_ADMIN the kernel grants up to net.core.rmem_max and wmem_max.
constexpr int kBufferBytes = 8 << 20;
constexpr int kBusyBufferBytes = 32 << 20;  ///< once a burst has come
constexpr int kBurst = 16;

/// A flow of this many datagrams in this time is worth coalescing, at the cost of an exact count of
/// its drops.
constexpr int kBusyCount = 512;
constexpr Duration kBusyWindow{10'000};

struct Ancillary {
  alignas(cmsghdr) std::array<char, 192> bytes;
};

void set_option(int socket, int level, int name, int value) {
  setsockopt(socket, level, name, &value, sizeof(value));
}

/// `message` has an Ancillary, of which msg_controllen is in use.
template <typename Value>
void attach(msghdr& message, int level, int type, const Value& value) {
  auto* item =
      reinterpret_cast<cmsghdr*>(static_cast<char*>(message.msg_control) + message.msg_controllen);
  std::memset(item, 0, CMSG_SPACE(sizeof(value)));
  item->cmsg_len = CMSG_LEN(sizeof(value));
  item->cmsg_level = level;
  item->cmsg_type = type;
  std::memcpy(CMSG_DATA(item), &value, sizeof(value));
  message.msg_controllen += CMSG_SPACE(sizeof(value));
}

template <typename Value>
std::optional<Value> attached(msghdr& message, int level, int type) {
  for (cmsghdr* item = CMSG_FIRSTHDR(&message); item != nullptr;
       item = CMSG_NXTHDR(&message, item)) {
    if (item->cmsg_level != level || item->cmsg_type != type) continue;
    Value value{};
    std::memcpy(&value, CMSG_DATA(item), sizeof(value));
    return value;
  }
  return std::nullopt;
}

void attach_source(msghdr& message, const IpEndpoint& from) {
  if (from.is_v6) {
    in6_pktinfo source{};
    std::memcpy(&source.ipi6_addr, from.bytes.data(), sizeof(source.ipi6_addr));
    attach(message, IPPROTO_IPV6, IPV6_PKTINFO, source);
  } else {
    in_pktinfo source{};
    std::memcpy(&source.ipi_spec_dst, from.bytes.data(), sizeof(source.ipi_spec_dst));
    attach(message, IPPROTO_IP, IP_PKTINFO, source);
  }
}

/// An IPv6 socket may carry IPv4 too, and heeds whichever of the two applies.
void attach_tos(msghdr& message, bool is_v6, int tos) {
  attach(message, IPPROTO_IP, IP_TOS, tos);
  if (is_v6) attach(message, IPPROTO_IPV6, IPV6_TCLASS, tos);
}

std::uint8_t tos_of(msghdr& message) {
  if (const auto v4 = attached<std::uint8_t>(message, IPPROTO_IP, IP_TOS)) return *v4;
  return attached<int>(message, IPPROTO_IPV6, IPV6_TCLASS).value_or(0);
}

IpEndpoint destination_of(msghdr& message, IpEndpoint local) {
  if (const auto v6 = attached<in6_pktinfo>(message, IPPROTO_IPV6, IPV6_PKTINFO)) {
    std::memcpy(local.bytes.data(), &v6->ipi6_addr, sizeof(v6->ipi6_addr));
  } else if (const auto v4 = attached<in_pktinfo>(message, IPPROTO_IP, IP_PKTINFO)) {
    std::memcpy(local.bytes.data(), &v4->ipi_spec_dst, sizeof(v4->ipi_spec_dst));
  }
  return local;
}

/// The kernel stamps datagrams by the wall clock, which may be set at any time, so only a plausible
/// age is believed. `unread` is how long ago the socket was last found empty.
Duration age_of(msghdr& message, std::chrono::system_clock::time_point wall_clock,
                Duration unread) {
  using namespace std::chrono;
  const auto stamp = attached<timespec>(message, SOL_SOCKET, SCM_TIMESTAMPNS);
  if (!stamp) return {};
  const auto age =
      wall_clock.time_since_epoch() - seconds(stamp->tv_sec) - nanoseconds(stamp->tv_nsec);
  return age < 0s || age > unread + 2s ? Duration{} : floor<Duration>(age);
}

/// How many datagrams the kernel can take as one train and cut up itself: all of one size, but for
/// a shorter one at the end.
std::size_t train_length(std::span<const ByteView> datagrams) {
  const std::size_t size = datagrams.front().size();
  std::size_t count = 1;
  while (count < std::min(datagrams.size(), kLongestTrain) && (count + 1) * size <= kLargestTrain &&
         datagrams[count - 1].size() == size && datagrams[count].size() <= size &&
         !datagrams[count].empty()) {
    ++count;
  }
  return count;
}

/// On the interface that the group's route names, or an IPv6 address's scope.
void join_group(int socket, const IpEndpoint& group, const std::string& name) {
  const group_req request{group.scope, SocketAddress(group).storage};
  if (setsockopt(socket, group.is_v6 ? IPPROTO_IPV6 : IPPROTO_IP, MCAST_JOIN_GROUP, &request,
                 sizeof(request)) == 0)
    return;
  throw RunError(fmt::format("cannot join the group {}: {}; give this host a route to it", name,
                             std::generic_category().message(errno)));
}

/// One for all of a thread's sockets, since each hands on what it read before another reads.
struct Inbox {
  Inbox() {
    for (std::size_t i = 0; i < kBatch; ++i) {
      parts[i] = {&buffers[i * kLargestDatagram], kLargestDatagram};
      reset(i);
    }
  }

  void reset(std::size_t i) {
    messages[i].msg_hdr = {sources[i].get(), sizeof(sockaddr_storage), &parts[i], 1,
                           &ancillaries[i],  sizeof(Ancillary),        0};
  }

  // NOLINTNEXTLINE(modernize-avoid-c-arrays): not zeroed, so unused pages take no memory
  std::unique_ptr<std::uint8_t[]> buffers{new std::uint8_t[kBatch * kLargestDatagram]};
  std::array<iovec, kBatch> parts{};
  std::array<SocketAddress, kBatch> sources;
  std::array<Ancillary, kBatch> ancillaries{};
  std::array<mmsghdr, kBatch> messages{};
};

}  // namespace

UdpSocket::UdpSocket(EventLoop& loop, const Address& address, Handler on_arrival)
    : UdpSocket(loop, resolve(address), address.to_string(), std::move(on_arrival)) {
  if (!is_wildcard(local_)) return;
  local_.is_v6 ? set_option(descriptor_.get(), IPPROTO_IPV6, IPV6_RECVPKTINFO, 1)
               : set_option(descriptor_.get(), IPPROTO_IP, IP_PKTINFO, 1);
}

UdpSocket::UdpSocket(EventLoop& loop, const Peer& peer, Handler on_arrival)
    : UdpSocket(loop, peer.endpoint().any(), "a free port", std::move(on_arrival)) {}

UdpSocket::UdpSocket(EventLoop& loop, const LocalEnd& from, const Peer& peer)
    : UdpSocket(loop, from.address().value_or(peer.endpoint().any()), from.name(), nullptr) {
  from_ = " from " + from.name();
  if (!from.address() && !from.bind(descriptor_.get()))
    throw RunError(fmt::format("cannot send from {}: {}", from.name(),
                               std::generic_category().message(errno)));
}

UdpSocket::UdpSocket(EventLoop& loop, const IpEndpoint& local, const std::string& name,
                     Handler on_arrival)
    : descriptor_(
          socket(local.is_v6 ? AF_INET6 : AF_INET, SOCK_DGRAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0)),
      on_arrival_(std::move(on_arrival)) {
  const int socket = descriptor_.get();
  SocketAddress address(local);
  // Several receivers on one host may listen to a group.
  if (is_multicast(local)) set_option(socket, SOL_SOCKET, SO_REUSEADDR, 1);
  if (socket < 0 || bind(socket, address.get(), address.size) != 0) {
    throw RunError(fmt::format("cannot listen on UDP {}: {}; choose another address or port", name,
                               std::generic_category().message(errno)));
  }
  getsockname(socket, address.get(), &address.size);
  local_ = address.endpoint();
  if (is_multicast(local)) join_group(socket, local, name);

  const int no_segments = 0;
  can_segment_ = setsockopt(socket, SOL_UDP, UDP_SEGMENT, &no_segments, sizeof(no_segments)) == 0;
  set_option(socket, SOL_SOCKET, SO_SNDBUF, kBufferBytes);
  if (!on_arrival_) return;
  set_option(socket, SOL_SOCKET, SO_RCVBUF, kBufferBytes);
  set_option(socket, SOL_SOCKET, SO_TIMESTAMPNS, 1);
  watch_.emplace(loop, socket, [this] { receive(); });
}

void UdpSocket::send(std::span<const ByteView> datagrams, const IpEndpoint& to) {
  send(datagrams, to, local_);
}

void UdpSocket::send(std::span<const ByteView> datagrams, const IpEndpoint& to,
                     const IpEndpoint& from, std::uint8_t tos) {
  while (!datagrams.empty()) {
    const auto batch = datagrams.first(std::min(datagrams.size(), kMostSentAtOnce));
    datagrams = datagrams.subspan(send_batch(batch, SocketAddress(to), from, tos));
  }
}

void UdpSocket::report_tos() {
  set_option(descriptor_.get(), IPPROTO_IP, IP_RECVTOS, 1);
  if (local_.is_v6) set_option(descriptor_.get(), IPPROTO_IPV6, IPV6_RECVTCLASS, 1);
}

std::size_t UdpSocket::send_batch(std::span<const ByteView> datagrams, SocketAddress to,
                                  const IpEndpoint& from, std::uint8_t tos) {
  std::array<iovec, kMostSentAtOnce> parts;
  std::array<Ancillary, kBatch> ancillaries;
  std::array<mmsghdr, kBatch> messages;
  std::ranges::transform(datagrams, parts.begin(), [](ByteView bytes) {
    return iovec{const_cast<std::uint8_t*>(bytes.data()), bytes.size()};
  });
  unsigned count = 0;
  for (std::size_t next = 0; next < datagrams.size() && count < kBatch; ++count) {
    const std::size_t length = can_segment_ ? train_length(datagrams.subspan(next)) : 1;
    msghdr& message = messages[count].msg_hdr;
    message = {to.get(), to.size, &parts[next], length, &ancillaries[count], 0, 0};
    if (length > 1) attach<std::uint16_t>(message, SOL_UDP, UDP_SEGMENT, datagrams[next].size());
    if (from != local_) attach_source(message, from);
    if (tos != 0) attach_tos(message, local_.is_v6, tos);
    next += length;
  }

  const int sent = sendmmsg(descriptor_.get(), messages.data(), count, 0);
  const std::size_t first_length = messages[0].msg_hdr.msg_iovlen;
  if (sent > 0) {
    const msghdr& last = messages[sent - 1].msg_hdr;
    return last.msg_iov - parts.data() + last.msg_iovlen;
  }
  if (first_length > 1 && (errno == EINVAL || errno == EIO || errno == EMSGSIZE)) {
    can_segment_ = false;  // the datagrams need fragmenting, or the device cannot do it
    return 0;
  }
  log::warning(fmt::format("cannot send to port {}{}: {}; datagrams are dropped until that changes",
                           to.endpoint().port, from_,
                           errno == EAGAIN ? "the network is not taking them fast enough"
                                           : std::generic_category().message(errno)));
  unsent_ += static_cast<std::int64_t>(first_length);
  return first_length;
}

bool UdpSocket::receive() {
  thread_local Inbox inbox;
  const int count = recvmmsg(descriptor_.get(), inbox.messages.data(), kBatch, 0, nullptr);
  const auto wall_clock = std::chrono::system_clock::now();
  const Time now = clock_now();
  // The first datagrams of a stream take longest, and the rest keep coming meanwhile.
  if (count >= kBurst && !std::exchange(enlarged_, true)) {
    set_option(descriptor_.get(), SOL_SOCKET, SO_RCVBUF, kBusyBufferBytes);
    set_option(descriptor_.get(), SOL_SOCKET, SO_RCVBUFFORCE, kBusyBufferBytes);
  }
  for (int i = 0; i < count; ++i) {
    msghdr& message = inbox.messages[i].msg_hdr;
    ByteView train(&inbox.buffers[i * kLargestDatagram], inbox.messages[i].msg_len);
    const std::size_t size = attached<int>(message, SOL_UDP, UDP_GRO).value_or(kLargestDatagram);
    Arrival arrival{{},
                    inbox.sources[i].endpoint(),
                    destination_of(message, local_),
                    now - age_of(message, wall_clock, now - emptied_),
                    tos_of(message)};
    inbox.reset(i);
    if (coalescing_) ++coalescing_->trains;
    do {
      arrival.bytes = train.first(std::min(size, train.size()));
      train = train.subspan(arrival.bytes.size());
      if (coalescing_) ++coalescing_->datagrams;
      on_arrival_(arrival);
    } while (!train.empty());
  }
  if (count > 0 && !coalescing_) coalesce_if_busy(count, now);
  const bool is_empty = count < static_cast<int>(kBatch);
  if (is_empty) emptied_ = now;
  return is_empty;
}

/// A kernel that lacks the option goes on as before.
void UdpSocket::coalesce_if_busy(int arrived, Time now) {
  if (now - window_opened_ > kBusyWindow) {
    window_opened_ = now;
    arrived_in_window_ = 0;
  }
  if ((arrived_in_window_ += arrived) < kBusyCount) return;
  set_option(descriptor_.get(), SOL_UDP, UDP_GRO, 1);
  coalescing_ = {kernel_drops()};
}

std::int64_t UdpSocket::overflowed() const {
  if (!coalescing_ || coalescing_->trains == 0) return kernel_drops();
  const auto& [drops_before, trains, datagrams] = *coalescing_;
  const double train = static_cast<double>(datagrams) / static_cast<double>(trains);
  return drops_before + std::llround(train * static_cast<double>(kernel_drops() - drops_before));
}

std::int64_t UdpSocket::kernel_drops() const {
  std::array<std::uint32_t, SK_MEMINFO_VARS> memory{};
  socklen_t size = sizeof(memory);
  getsockopt(descriptor_.get(), SOL_SOCKET, SO_MEMINFO, memory.data(), &size);
  return memory[SK_MEMINFO_DROPS];
}

}  // namespace rainfade
