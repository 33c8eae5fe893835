// The RTP in a pcap or pcapng file, read by libpcap.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace rainfade::imported {

struct RtpPacket {
  std::int64_t date_us;
  std::uint32_t timestamp;
  std::uint16_t sequence;
  std::uint16_t bytes;  ///< of UDP's payload
};

/// One stream, as one capture saw it between one pair of addresses.
struct Sighting {
  std::string file_name;
  std::uint32_t ssrc = 0;
  std::uint16_t port = 0;  ///< that it was sent to
  int header_bytes = 0;    ///< of IP and UDP
  std::vector<RtpPacket> packets;
};

/// By a file's first four bytes.
bool looks_like_capture(std::string_view start);

/// Both throw InputError, and warn of a capture that breaks off.
std::vector<Sighting> read_capture(const std::string& file_name);
std::vector<Sighting> read_capture(std::string contents, const std::string& file_name);

}  // namespace rainfade::imported
