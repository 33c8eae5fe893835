// Writes datagrams to a pcap file, under IP and UDP headers made from their addresses.
#pragma once

#include <filesystem>
#include <set>

#include "common/base/file.hpp"
#include "common/base/ip_endpoint.hpp"
#include "common/base/time.hpp"

namespace rainfade {

class Capture {
 public:
  /// `since_1970` is the date at which the caller's clock reads zero. All of these throw RunError.
  Capture(const std::filesystem::path& path, Duration since_1970);

  /// The first datagram to an address that looks like RTP is preceded by an announcement that was
  /// never sent (SAP, RFC 2974). Wireshark needs one to read a port as RTP unasked.
  void add(ByteView payload, const IpEndpoint& from, const IpEndpoint& to, Time at,
           std::uint8_t tos = 0);

  void flush();

 private:
  void add_packet(ByteView payload, const IpEndpoint& from, const IpEndpoint& to, Time at,
                  std::uint8_t tos);

  OutputFile file_;
  Duration since_1970_;
  Bytes unwritten_;
  std::set<IpEndpoint> destinations_;
};

}  // namespace rainfade
