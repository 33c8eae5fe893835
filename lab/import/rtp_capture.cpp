#include "lab/import/rtp_capture.hpp"

#include <fmt/core.h>
#include <pcap/pcap.h>

#include <algorithm>
#include <array>
#include <cstdio>
#include <map>
#include <memory>
#include <optional>

#include "common/base/bytes.hpp"
#include "common/base/error.hpp"
#include "common/base/log.hpp"
#include "common/base/stop.hpp"

namespace rainfade::imported {
namespace {

constexpr std::size_t kMostRtpPackets = 4'000'000;
constexpr std::size_t kMostSightings = 100'000;
constexpr std::size_t kRtpBytes = 12;
constexpr int kUdpProtocol = 17;

/// Other traffic may look like RTP now and then. A stream has this many packets, mostly in
/// sequence.
constexpr std::size_t kFewestInStream = 10;

std::uint32_t big_endian(ByteView bytes, std::size_t at, std::size_t count) {
  std::uint32_t value = 0;
  for (std::size_t i = at; i < at + count; ++i)
    value = value << 8 | (i < bytes.size() ? bytes[i] : 0);
  return value;
}

ByteView past(ByteView bytes, std::size_t count) {
  return bytes.subspan(std::min(count, bytes.size()));
}

/// The IP packet in a frame. Empty if it holds something else, and nothing for an unknown link.
std::optional<ByteView> ip_of(int link_type, ByteView frame) {
  const auto if_ip = [&](std::size_t type_at, std::size_t header) {
    const std::uint32_t type = big_endian(frame, type_at, 2);
    return type == 0x0800 || type == 0x86dd ? past(frame, header) : ByteView();
  };
  switch (link_type) {
    case DLT_EN10MB: {
      std::size_t at = 12;
      while (big_endian(frame, at, 2) == 0x8100 || big_endian(frame, at, 2) == 0x88a8)
        at += 4;  // VLANs
      return if_ip(at, at + 2);
    }
    case DLT_LINUX_SLL:
      return if_ip(14, 16);
    case DLT_LINUX_SLL2:
      return if_ip(0, 20);
    case DLT_NULL:
    case DLT_LOOP:
      return past(frame, 4);
    case DLT_RAW:
    case DLT_IPV4:
    case DLT_IPV6:
      return frame;
    default:
      return std::nullopt;
  }
}

struct CapturedUdp {
  ByteView addresses;
  ByteView datagram;  // from its header, and perhaps cut short by the capture
  int header_bytes;
};

/// Of a fragmented datagram, only the first part counts.
std::optional<CapturedUdp> udp_of(ByteView ip) {
  if (ip.size() >= 20 && ip[0] >> 4 == 4 && ip[9] == kUdpProtocol &&
      (big_endian(ip, 6, 2) & 0x1fff) == 0)
    return CapturedUdp{ip.subspan(12, 8), past(ip, std::size_t{4} * (ip[0] & 15)), 28};
  if (ip.size() >= 40 && ip[0] >> 4 == 6 && ip[6] == kUdpProtocol)
    return CapturedUdp{ip.subspan(8, 32), past(ip, 40), 48};
  return std::nullopt;
}

/// RTCP has 64 to 95 where RTP has its payload type (RFC 5761).
bool is_rtp(ByteView payload) {
  return payload.size() >= kRtpBytes && payload[0] >> 6 == 2 && (payload[1] & 0x60) != 0x40;
}

/// A host that offloads segmentation captures a train of datagrams as one. This finds where the
/// second begins, by its SSRC and sequence number.
std::optional<std::size_t> stride_of_train(ByteView payload) {
  const ByteView ssrc = payload.subspan(8, 4);
  const std::uint32_t second = (big_endian(payload, 2, 2) + 1) & 0xffff;
  for (std::size_t from = kRtpBytes + 8; from < payload.size();) {
    const auto found = std::search(payload.begin() + static_cast<std::ptrdiff_t>(from),
                                   payload.end(), ssrc.begin(), ssrc.end());
    const auto at = static_cast<std::size_t>(found - payload.begin());
    if (found != payload.end() && is_rtp(past(payload, at - 8)) &&
        big_endian(payload, at - 6, 2) == second)
      return at - 8;
    from = at + 1;
  }
  return std::nullopt;
}

bool is_stream(const Sighting& sighting) {
  std::size_t in_sequence = 0;
  for (std::size_t i = 1; i < sighting.packets.size(); ++i) {
    const int step =
        static_cast<std::int16_t>(sighting.packets[i].sequence - sighting.packets[i - 1].sequence);
    in_sequence += step != 0 && std::abs(step) < 100 ? 1 : 0;
  }
  return in_sequence >= kFewestInStream && 4 * in_sequence >= sighting.packets.size();
}

class CaptureReader {
 public:
  /// Takes over `file`.
  CaptureReader(std::FILE* file, const std::string& file_name) : file_name_(file_name) {
    std::array<char, PCAP_ERRBUF_SIZE> error{};
    if (file != nullptr) handle_.reset(pcap_fopen_offline(file, error.data()));
    if (handle_) return;
    if (file != nullptr) std::fclose(file);
    throw InputError(fmt::format("{}: cannot be read as a capture: {}", file_name, error.data()));
  }

  std::vector<Sighting> read() {
    pcap_pkthdr* header = nullptr;
    const std::uint8_t* data = nullptr;
    int status = 0;
    std::int64_t frames = 0;
    for (; (status = pcap_next_ex(handle_.get(), &header, &data)) == 1 && !stop_requested();
         ++frames) {
      const auto ip = ip_of(pcap_datalink(handle_.get()), {data, header->caplen});
      if (!ip)
        throw InputError(file_name_ +
                         ": its frames are not Ethernet, IP or Linux's cooked ones; capture on "
                         "another interface");
      const auto seconds = std::clamp<std::int64_t>(header->ts.tv_sec, 0, std::int64_t{1} << 40);
      if (const auto udp = udp_of(*ip)) take(*udp, seconds * 1'000'000 + header->ts.tv_usec);
    }
    if (status == PCAP_ERROR) {
      const std::string reason = pcap_geterr(handle_.get());
      if (!reason.starts_with("truncated"))
        throw InputError(fmt::format("{}: packet {}: {}", file_name_, frames + 1, reason));
      log::warning(fmt::format("{} breaks off in packet {}, and is read up to there", file_name_,
                               frames + 1));
    }
    std::vector<Sighting> streams;
    for (auto& [key, sighting] : sightings_) {
      if (is_stream(sighting)) streams.push_back(std::move(sighting));
    }
    if (streams.empty())
      throw InputError(fmt::format("{}: none of its {} packets are of an RTP stream over UDP",
                                   file_name_, frames));
    return streams;
  }

 private:
  void take(const CapturedUdp& udp, std::int64_t date_us) {
    const std::size_t length = std::max(big_endian(udp.datagram, 4, 2), 8U) - 8;
    const ByteView captured = past(udp.datagram, 8);
    const ByteView payload = captured.first(std::min(length, captured.size()));
    if (!is_rtp(payload)) return;
    const std::size_t stride = stride_of_train(payload).value_or(length);
    for (std::size_t at = 0; is_rtp(past(payload, at)); at += stride) {
      const ByteView rtp = past(payload, at);
      Bytes key(udp.addresses.begin(), udp.addresses.end());
      append(key, udp.datagram.first(4));
      append(key, rtp.subspan(8, 4));
      if (sightings_.size() == kMostSightings && !sightings_.contains(key)) return;
      if (++packets_ > kMostRtpPackets)
        throw InputError(
            fmt::format("{}: a capture may have at most {} RTP packets; cut it with editcap",
                        file_name_, kMostRtpPackets));
      Sighting& sighting = sightings_[key];
      if (sighting.packets.empty())
        sighting = {file_name_,
                    big_endian(rtp, 8, 4),
                    static_cast<std::uint16_t>(big_endian(udp.datagram, 2, 2)),
                    udp.header_bytes,
                    {}};
      sighting.packets.push_back({date_us, big_endian(rtp, 4, 4),
                                  static_cast<std::uint16_t>(big_endian(rtp, 2, 2)),
                                  static_cast<std::uint16_t>(std::min(stride, length - at))});
    }
  }

  const std::string& file_name_;
  std::unique_ptr<pcap_t, decltype(&pcap_close)> handle_{nullptr, pcap_close};
  std::map<Bytes, Sighting> sightings_;  // by addresses, ports and SSRC
  std::size_t packets_ = 0;
};

}  // namespace

bool looks_like_capture(std::string_view start) {
  constexpr std::array<std::string_view, 5> kMagics = {"\xa1\xb2\xc3\xd4", "\xd4\xc3\xb2\xa1",
                                                       "\xa1\xb2\x3c\x4d", "\x4d\x3c\xb2\xa1",
                                                       "\x0a\x0d\x0d\x0a"};
  return std::ranges::count(kMagics, start.substr(0, 4)) > 0;
}

std::vector<Sighting> read_capture(const std::string& file_name) {
  return CaptureReader(std::fopen(file_name.c_str(), "rbe"), file_name).read();
}

std::vector<Sighting> read_capture(std::string contents, const std::string& file_name) {
  return CaptureReader(fmemopen(contents.data(), contents.size(), "rb"), file_name).read();
}

}  // namespace rainfade::imported
