// All that `rainfade import` reads, as far as the link that it would write.
#include "common/base/text.hpp"
#include "lab/import/joining.hpp"
#include "lab/import/journey_link.hpp"
#include "lab/import/link_text.hpp"
#include "lab/import/readers.hpp"
#include "tests/fuzz/targets.hpp"

namespace rainfade::fuzz {
namespace {

/// A form feed parts the texts that are joined.
void run_import(ByteView input) {
  const std::string whole(input.begin(), input.end());
  imported::Hints hints;
  std::vector<imported::Finding> findings;
  if (imported::looks_like_capture(whole)) {
    findings.push_back(
        link_of_journey(trace_journey(imported::read_capture(whole, "a"), hints), hints));
  } else {
    for (const std::string_view text : split(whole, '\f')) {
      findings.push_back(text.starts_with("netem")
                             ? imported::read_netem(text)
                             : imported::read_text_log(as_utf8(std::string(text)), "a", hints));
    }
  }
  const imported::LinkText link(join_findings(std::move(findings)), "a");
}

/// A pcap of raw IPv4, in which an RTP stream is seen at `ends` ports. The second misses two
/// packets.
Bytes capture_seed(std::uint8_t ends) {
  Bytes file = {0xa1, 0xb2, 0xc3, 0xd4, 0, 2, 0, 4, 0, 0, 0, 0,
                0,    0,    0,    0,    0, 0, 1, 0, 0, 0, 0, 101};
  for (std::uint8_t number = 0; number < 16; ++number) {
    const std::uint8_t reached = number / 2 == 3 ? 1 : 2;
    for (std::uint8_t end = 2 - ends; end < reached; ++end) {
      append(file, Bytes{0, 0, 0, 1, 0, number, static_cast<std::uint8_t>(end * 99), 0, 0, 0, 0, 40,
                         0, 0, 0, 40});
      append(file, Bytes{0x45, 0, 0, 40, 0, 0, 0, 0, 9, 17, 0, 0, 127, 0, 0, 1, 127, 0, 0, 1});
      append(file, Bytes{0, 9, 9, end, 0, 20, 0, 0});
      append(file, Bytes{0x80, 96, 0, number, 0, 0, static_cast<std::uint8_t>(2 * number), 0, 1, 2,
                         3, 4});
    }
  }
  return file;
}

std::vector<Bytes> import_seeds() {
  std::vector<Bytes> seeds = {capture_seed(1), capture_seed(2)};
  for (
      const std::string_view text :
      {"Time;UL Mbit/s;RTT ms;Loss %\r\n2026-03-02 23:59:59.5;1,5;-;0\r\n2026-03-03 "
       "00:00:01;0;64;2\r\n",
       "0.0\t4.5\n0.5\t1\n\f0 2\n1 3\n\f12\n16\n14\n",
       "1\n1\n5\n\fnetem delay 4ms 1ms 25% distribution normal loss gemodel 1% 9% corrupt 1% "
       "reorder 5%",
       "netem limit 50 rate 5mbit 14 delay 4ms duplicate 1%",
       "PING a\n[1700000000.1] 64 bytes from a: icmp_seq=1 time=3.5 ms\n"
       "[1700000009.1] 64 bytes from a: icmp_seq=9 time=4 ms\n20 packets transmitted, 2 received, "
       "time 19ms\n"
       "\ftime,kbps\n1700000000,5\n1700000009,6\n",
       R"({"uplink": {"trace_pattern": [{"duration": 2, "capacity": 6, "loss": 0.5, "rtt": 1, "jitter": 1}]}})",
       R"({"start": {"timestamp": {"timesecs": 1}, "test_start": {"protocol": "UDP"}}, "intervals": [{"streams": [{"rtt": 9}],
               "sum": {"seconds": 1, "bits_per_second": 9000, "lost_percent": 1, "sender": false}}], "end": {"sum": {"lost_percent": 20}}})"})
    seeds.emplace_back(text.begin(), text.end());
  return seeds;
}

}  // namespace

Target import_target() { return {"import", run_import, import_seeds}; }

}  // namespace rainfade::fuzz
