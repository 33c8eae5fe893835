#include "tests/support/pcap.hpp"

#include "common/bits/bit_reader.hpp"
#include "tests/support/files.hpp"

namespace rainfade::test {

std::vector<CapturedDatagram> captured_to(const std::string& path, int port) {
  constexpr std::size_t kFileHeader = 24;
  constexpr std::size_t kRecordHeader = 16;
  constexpr std::size_t kIpHeader = 20;
  constexpr std::size_t kUdpHeader = 8;
  const std::string text = contents(path);
  const Bytes file(text.begin(), text.end());
  std::vector<CapturedDatagram> datagrams;
  for (ByteView rest = ByteView(file).subspan(kFileHeader); !rest.empty();) {
    BitReader record(rest);
    const std::chrono::seconds seconds{record.read(32)};
    const Time at{seconds + Duration{record.read(32)}};
    const ByteView packet = rest.subspan(kRecordHeader, record.read(32));
    rest = rest.subspan(kRecordHeader + packet.size());
    if (BitReader(packet.subspan(kIpHeader + 2)).read_int(16) != port) continue;
    const ByteView payload = packet.subspan(kIpHeader + kUdpHeader);
    datagrams.push_back({at, {payload.begin(), payload.end()}});
  }
  return datagrams;
}

}  // namespace rainfade::test
