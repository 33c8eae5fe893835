#include "channel/capture.hpp"

#include <arpa/inet.h>
#include <fmt/core.h>

#include <array>
#include <string>

#include "common/bits/bit_writer.hpp"

namespace rainfade {
namespace {

constexpr std::uint32_t kMagic = 0xa1b2c3d4;  // times are in microseconds
constexpr std::uint32_t kRawIp = 101;
constexpr std::uint32_t kUdp = 17;
constexpr std::uint16_t kSapPort = 9875;
constexpr std::size_t kLongestPacket = 1 << 18;
constexpr std::size_t kMostDestinations = 1024;

Bytes words(std::initializer_list<std::uint32_t> values) {
  BitWriter bits;
  for (const std::uint32_t value : values) bits.put(value, 32);
  return bits.finish();
}

/// The internet checksum (RFC 1071), continued from `sum` and not yet inverted.
std::uint32_t add_up(ByteView bytes, std::uint32_t sum = 0) {
  for (std::size_t i = 0; i < bytes.size(); ++i) sum += bytes[i] << (i % 2 == 0 ? 8 : 0);
  while (sum > 0xffff) sum = (sum & 0xffff) + (sum >> 16);
  return sum;
}

Bytes ip_header(const IpEndpoint& from, const IpEndpoint& to, std::uint32_t udp_length,
                std::uint32_t tos) {
  Bytes addresses(from.address().begin(), from.address().end());
  append(addresses, to.address());
  const auto v4 = [&](std::uint32_t checksum) {
    return words(
        {0x45000000 | tos << 16 | (20 + udp_length), 0x4000, 64 << 24 | kUdp << 16 | checksum});
  };
  Bytes header = to.is_v6 ? words({0x60000000 | tos << 20, udp_length << 16 | kUdp << 8 | 64})
                          : v4(~add_up(addresses, add_up(v4(0))) & 0xffff);
  append(header, addresses);
  return header;
}

Bytes udp_header(ByteView payload, const IpEndpoint& from, const IpEndpoint& to) {
  const std::uint32_t length = 8 + payload.size();
  const std::uint32_t fields = kUdp + 2 * length + from.port + to.port;
  const std::uint32_t checksum =
      ~add_up(payload, add_up(from.address(), add_up(to.address(), fields))) & 0xffff;
  return words({std::uint32_t{from.port} << 16 | to.port,
                length << 16 | (checksum == 0 ? 0xffff : checksum)});
}

/// Version 2, and a payload type that is neither RTCP's nor the 0 with which SRT opens.
bool looks_like_rtp(ByteView payload) {
  if (payload.size() < 12 || payload[0] >> 6 != 2) return false;
  const int type = payload[1] & 0x7f;
  return (type > 0 && type < 35) || type >= 96;
}

Bytes announcement(const IpEndpoint& to, int payload_type) {
  std::array<char, INET6_ADDRSTRLEN> address{};
  inet_ntop(to.is_v6 ? AF_INET6 : AF_INET, to.bytes.data(), address.data(), address.size());
  const std::string session = fmt::format(
      "v=0\r\no=- 0 0 IN {0} {1}\r\ns=rainfade-channel\r\nc=IN {0} {1}\r\nt=0 0\r\n"
      "m=video {2} RTP/AVP {3}\r\n",
      to.is_v6 ? "IP6" : "IP4", address.data(), to.port, payload_type);
  Bytes packet = words({0x20000000U | to.port, 0x7f000001});
  packet.insert(packet.end(), session.begin(), session.end());
  return packet;
}

}  // namespace

Capture::Capture(const std::filesystem::path& path, Duration since_1970)
    : file_(path), since_1970_(since_1970) {
  file_.write(words({kMagic, 2 << 16 | 4, 0, 0, kLongestPacket, kRawIp}));
}

void Capture::add(ByteView payload, const IpEndpoint& from, const IpEndpoint& to, Time at,
                  std::uint8_t tos) {
  if (destinations_.size() < kMostDestinations && destinations_.insert(to).second &&
      looks_like_rtp(payload)) {
    IpEndpoint announcer = from;
    IpEndpoint listener = to;
    announcer.port = listener.port = kSapPort;
    add_packet(announcement(to, payload[1] & 0x7f), announcer, listener, at, 0);
  }
  add_packet(payload, from, to, at, tos);
}

void Capture::flush() {
  file_.write(unwritten_);
  unwritten_.clear();
}

void Capture::add_packet(ByteView payload, const IpEndpoint& from, const IpEndpoint& to, Time at,
                         std::uint8_t tos) {
  Bytes headers = ip_header(from, to, 8 + payload.size(), tos);
  append(headers, udp_header(payload, from, to));
  const std::int64_t date_us = (at.time_since_epoch() + since_1970_).count();
  const auto length = static_cast<std::uint32_t>(headers.size() + payload.size());
  append(unwritten_, words({static_cast<std::uint32_t>(date_us / 1'000'000),
                            static_cast<std::uint32_t>(date_us % 1'000'000), length, length}));
  append(unwritten_, headers);
  append(unwritten_, payload);
}

}  // namespace rainfade
