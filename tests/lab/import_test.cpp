// What `rainfade import` makes of each text format. e2e/ has the captures, and real ping and
// iperf3.
#include <fmt/core.h>
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "common/base/error.hpp"
#include "lab/import/joining.hpp"
#include "lab/import/link_text.hpp"
#include "lab/import/readers.hpp"

namespace rainfade::test {
namespace {

using namespace imported;
using testing::AllOf;
using testing::Contains;
using testing::HasSubstr;
using testing::ThrowsMessage;

Hints hinted(const std::map<Role, std::string>& columns) {
  Hints hints;
  for (const auto& [role, text] : columns) hints.columns[role] = ColumnHint::parse(role, text);
  return hints;
}

LinkText link_of(const std::vector<std::string>& texts, Hints hints = {}) {
  std::vector<Finding> findings;
  findings.reserve(texts.size());
  for (const std::string& text : texts) findings.push_back(read_text_log(text, "log", hints));
  return {join_findings(std::move(findings)), "link"};
}

std::string recording_of(const std::vector<std::string>& texts, Hints hints = {}) {
  return link_of(texts, std::move(hints)).files.at("link.csv");
}

void expect_refusal(const std::string& text, const std::string& cause, const Hints& hints = {}) {
  EXPECT_THAT([&] { link_of({text}, hints); }, ThrowsMessage<InputError>(HasSubstr(cause))) << text;
}

constexpr const char* kModem =
    "Timestamp,Mode,DL_bitrate,UL_bitrate,PINGAVG\n"
    "2026.03.02_23.59.58,LTE,9000,2000,-\n"
    "2026.03.02_23.59.58,LTE,9000,3000,-\n"
    "2026.03.02_23.59.59,LTE,8000,0,64\n"
    "2026.03.03_00.00.00,LTE,7000,500,\n"
    "2026.03.03_00.00.02,LTE,7000,700,90\n";

TEST(ImportedText, AModemsLogByItsNamedColumns) {
  EXPECT_EQ(
      recording_of({kModem},
                   hinted({{Role::kRate, "ul_bitrate:kbps"}, {Role::kRtt, "PINGAVG:ms"}})),
      "time_ms,rate_kbps,delay_ms\n0,2500,32\n1000,0,32\n2000,500,32\n4000,700,45\n4500,700,45\n");
}

TEST(ImportedText, AsksWhereAColumnOrAUnitIsAmbiguous) {
  expect_refusal(kModem, "is it DL_bitrate or UL_bitrate? Say with --rate");
  expect_refusal(kModem, "what is the unit of UL_bitrate?", hinted({{Role::kRate, "UL_bitrate"}}));
  expect_refusal("time_s,latency_ms\n0,40\n1,50\n", "one way or the round trip?");
  expect_refusal("time_s,loss\n0,0.5\n1,0\n", "what is the unit of loss?");
  expect_refusal("time_s,lost\n0,14\n1,15\n", "what is the unit of lost?");
  expect_refusal("time_s,Up (k)\n0,1\n", "--rate 'Up (k)':UNIT", hinted({{Role::kRate, "2"}}));
  expect_refusal("time,rate_kbps\n12:30,1\n", "neither numbers nor hours",
                 hinted({{Role::kTime, "time"}}));
  expect_refusal("time,rate_kbps\n0,40\n1,50\n", "what is the unit of time?");
  expect_refusal("rate_kbps\n40\n50\n", "when is each row?");
  expect_refusal("0 4000\n1 5000\n", "what is the unit of column 2?");
  expect_refusal("500\n800\n1200\n2000\n", "are these rising numbers rates or delays?");
}

TEST(ImportedText, UnitsInAHeaderNeedNoQuestion) {
  EXPECT_EQ(
      recording_of(
          {"Time (s);Throughput (Mbit/s);RTT [ms];Loss %\r\n0,5;1,5;80;0\r\n1;2;100;2,5\r\n"}),
      "time_ms,rate_kbps,delay_ms,loss\n0,1500,40,0\n500,2000,50,0.025\n");
}

TEST(ImportedText, ACapitalBMeansBytes) {
  for (const auto& [name, kbps] : {std::pair{"rate_kBps", "16"},
                                   {"Throughput (MB/s)", "16000"},
                                   {"rate_Kbps", "2"},
                                   {"RATE_MBPS", "2000"}}) {
    EXPECT_THAT(link_of({std::string("time_s,") + name + "\n0,2\n"}).settings,
                HasSubstr(std::string("rate_kbps = ") + kbps + "\n"));
  }
}

TEST(ImportedText, ColumnsThatOnlySoundLikeTheLinksAreLeftOut) {
  EXPECT_EQ(
      recording_of({"A report\ntime_s,rate_kbps,path_loss_db,lost_packets,delay_variation_ms\n"
                    "0,1,90,14,3\n1,2,95,15,4\n"}),
      "time_ms,rate_kbps\n0,1\n1000,2\n");
}

TEST(ImportedText, AProbesSettingsAndSpreadAreNotItsRtt) {
  EXPECT_EQ(
      recording_of({"time_s,rate_kbps,rtt_stddev_ms,pingInterval_ms\n0,1,4,1000\n1,2,5,1000\n"}),
      "time_ms,rate_kbps\n0,1\n1000,2\n");
  expect_refusal("time_s,download_mbps,upload\n0,100,5\n", "is it download_mbps or upload?");
}

TEST(ImportedText, AMicroSignIsNeverTakenForSeconds) {
  EXPECT_THAT(link_of({"time_s,RTT (\u00b5s)\n0,80\n"}).settings, HasSubstr("delay_ms = 0.04\n"));
  // In Latin-1.
  expect_refusal("time_s,RTT (\xb5s)\n0,80\n", "what is the unit");
}

TEST(ImportedText, TimesKeepTheirMillisecondsOrAreRefused) {
  EXPECT_EQ(recording_of({"time,rate_kbps\n14:20:00:100,1\n14:20:00:600,2\n"}),
            "time_ms,rate_kbps\n0,1\n500,2\n");
  expect_refusal("time,rate_kbps\n14:20:00,1\n14:20:00:15,2\n",
                 "log:3: '14:20:00:15' is not a time");
  expect_refusal("time,rate_kbps\n1.77851E+12,1\n1.77851E+12,2\n1.77852E+12,3\n",
                 "log:3: '1.77851E+12' has lost its last digits");
}

TEST(ImportedText, ARowThatMayHaveShiftedOrBrokenOffIsRefused) {
  expect_refusal("time_s rsrp ul_kbps rtt_ms\n0 -91 2000 40\n1     1800 45\n2 -95 2100 42\n",
                 "log:3: this row has fewer cells");
  expect_refusal("time_s,rate_kbps,rtt_ms\n0,1000,40\n1,9", "log:3: the file breaks off");
  for (const char* last : {"1,900,", "1,900\n"}) {
    EXPECT_EQ(recording_of({std::string("time_s,rate_kbps,rtt_ms\n0,1000,40\n") + last}),
              "time_ms,rate_kbps\n0,1000\n1000,900\n");
  }
}

/// What an iperf3 client writes of two seconds in which it sent 3,000 and then 1,000 kbit/s.
std::string iperf(std::string_view protocol, int target_kbps, std::string_view rest) {
  return fmt::format(
      R"({{"start": {{"test_start": {{"protocol": "{}", "num_streams": 1, "target_bitrate": {}}}}}, "intervals": [
        {{"streams": [{{}}], "sum": {{"seconds": 1, "bits_per_second": 3e6, "sender": true}}}},
        {{"streams": [{{}}], "sum": {{"seconds": 1, "bits_per_second": 1e6, "sender": true}}}}], {}}})",
      protocol, 1000 * target_kbps, rest);
}

TEST(ImportedText, IperfsTcpRatesAddUpToWhatArrived) {
  const std::string end = R"("end": {"sum_received": {"bits_per_second": 1e6}})";
  EXPECT_EQ(recording_of({iperf("TCP", 0, end)}), "time_ms,rate_kbps\n0,1500\n1000,500\n");
  EXPECT_THAT(link_of({iperf("TCP", 2000, end)}).summary,
              Contains(HasSubstr("nothing tells the capacity")));
}

TEST(ImportedText, IperfsUdpSenderThatWasSlowedShowsTheCapacity) {
  const std::string end = R"("end": {"sum": {"lost_percent": 0}})";
  EXPECT_EQ(recording_of({iperf("UDP", 5000, end)}), "time_ms,rate_kbps\n0,3000\n1000,1000\n");
  EXPECT_THAT(link_of({iperf("UDP", 2000, end)}).summary,
              Contains(HasSubstr("nothing tells the capacity")));
}

TEST(ImportedText, IperfThatBrokeOffIsNoLosslessLink) {
  const std::string end = R"("end": {"sum": {"lost_percent": 0}}, "error": "interrupt")";
  expect_refusal(iperf("UDP", 2000, end), "never learnt what was lost");
  Hints hints;
  EXPECT_THAT(read_text_log(iperf("TCP", 0, end), "log", hints).notes,
              Contains("it broke off, with 'interrupt'"));
  expect_refusal("[ ID] Interval           Transfer     Bitrate\n", "run iperf3 with --json");
}

TEST(ImportedText, DatesWithAZoneCrossAChangeOfClocksAndLineUp) {
  EXPECT_EQ(
      recording_of({"time,rate_kbps\n2026-03-29T01:59:58+01:00,1\n2026-03-29T01:59:59+0100,2\n"
                    "2026-03-29T03:00:00+02:00,3\n",
                    "time,delay_ms\n2026-03-28T19:59:59-05:00,10\n2026-03-29T01:00:00Z,20\n"}),
      "time_ms,rate_kbps,delay_ms\n0,2,10\n1000,3,20\n");
}

/// Linux's lines for the pings from `first` to `last` of which `is_lost` does not hold.
std::string replies(
    int first, int last, bool (*is_lost)(int) = [](int) { return false; }) {
  std::string text;
  for (int ping = first; ping <= last; ++ping) {
    if (!is_lost(ping))
      text += "64 bytes from a: icmp_seq=" + std::to_string(ping) + " ttl=5 time=40 ms\n";
  }
  return text;
}

TEST(ImportedText, LostPingsThatClusterAreOutagesAndOthersAnEvenLoss) {
  const std::string outages = replies(1, 3000, [](int ping) { return (ping + 19) % 30 < 3; });
  EXPECT_THAT(recording_of({outages}),
              testing::StartsWith("time_ms,loss\n0,0\n10000,1\n13000,0\n40000,1\n"));
  const std::string singles = replies(1, 3000, [](int ping) { return ping % 10 == 5; });
  EXPECT_THAT(link_of({singles}).settings, HasSubstr("channel.loss = 0.1\n"));
  EXPECT_THAT(link_of({singles, "time_s,loss_percent\n0,2\n"}).settings,
              AllOf(HasSubstr("channel.loss = 0.02\n"), HasSubstr("channel.delay_ms = 20\n")));
}

TEST(ImportedText, AnExcerptOfPingStartsWhereItStartsAndTwoRunsAreRefused) {
  EXPECT_THAT(link_of({replies(500, 519) + "519 packets transmitted, 519 received\n"}).settings,
              HasSubstr("channel.loss = 0\n"));
  expect_refusal(replies(1, 3) + replies(1, 3), "log:4: a second run");
  expect_refusal("PING a\n" + replies(1, 3) + "PING a\n" + replies(4, 5), "log:5: a second run");
  expect_refusal("Antwort von a: Bytes=32 Zeit=40ms TTL=64\n", "must be in English");
}

TEST(ImportedText, AThroughputLogADelayTraceAndAlphaRtc) {
  EXPECT_EQ(recording_of({"0.0\t4.5\n0.5\t1.25\n1.0\t0\n"}),
            "time_ms,rate_kbps\n0,4500\n500,1250\n1000,0\n");
  EXPECT_EQ(recording_of({"12\n16\n14\n"}), "time_ms,delay_ms\n0,12\n10,16\n20,14\n");
  EXPECT_EQ(recording_of({R"({"uplink": {"trace_pattern": [{"duration": 200, "capacity": 0},
      {"duration": 200, "capacity": 600, "loss": 0.05, "rtt": 120}, {"duration": 200, "capacity": 900, "loss": 0, "rtt": 80}]}})"}),
            "time_ms,rate_kbps,delay_ms,loss\n0,0,60,0\n200,600,60,0.05\n400,900,40,0\n");
}

TEST(ImportedText, PingOnOtherSystems) {
  const std::string expected = "time_ms,delay_ms\n0,20\n2000,25\n2500,25\n";
  for (const char* text :
       {"PING a (192.0.2.1): 56 data bytes\n64 bytes from 192.0.2.1: icmp_seq=0 ttl=5 time=40.0 "
        "ms\n"
        "Request timeout for icmp_seq 1\n64 bytes from 192.0.2.1: icmp_seq=2 ttl=5 time=50.0 ms\n",
        "\r\nPinging 192.0.2.1 with 32 bytes of data:\r\nReply from 192.0.2.1: bytes=32 time=40ms "
        "TTL=5\r\n"
        "Request timed out.\r\nReply from 192.0.2.1: bytes=32 time=50ms TTL=5\r\n"}) {
    const LinkText link = link_of({text});
    EXPECT_EQ(link.files.at("link.csv"), expected);
    EXPECT_THAT(link.settings, HasSubstr("channel.loss = 0.333333\n"));
  }
}

TEST(ImportedText, ANetemLine) {
  const auto settings_of = [](const char* line) {
    return LinkText(join_findings({read_netem(line)}), "link").settings;
  };
  EXPECT_EQ(settings_of("delay 40ms 10ms loss 2% rate 5mbit"),
            "channel.delay_ms = 40\nchannel.jitter_ms = 10\nchannel.loss = "
            "0.02\nchannel.overhead_bytes = 42\n"
            "channel.rate_kbps = 5000\n");
  EXPECT_EQ(settings_of("qdisc netem 8001: dev eth0 root refcnt 2 limit 1000 delay 40ms"),
            "channel.delay_ms = 40\n");
  // In tc, "kbps" is kilobytes.
  EXPECT_THAT(settings_of("tc qdisc add dev eth0 root netem rate 100kbps loss gemodel 1% 24%"),
              AllOf(HasSubstr("rate_kbps = 800\n"), HasSubstr("loss = 0.04\n"),
                    HasSubstr("burst = 4.16667\n")));
  // 1,200,000 bytes, of which a full link has 125,000 in flight, and then more than all.
  EXPECT_THAT(settings_of("delay 100ms rate 10mbit limit 1000"),
              HasSubstr("queue_bytes = 1075000\n"));
  EXPECT_THAT(settings_of("delay 100ms rate 100mbit limit 1000"),
              HasSubstr("queue_bytes = 600000\n"));
  for (const char* line : {"", "delay", "delay 4parsecs", "slot 1ms", "loss 200%"})
    EXPECT_THROW(settings_of(line), InputError) << line;
}

TEST(ImportedText, LogsOfOneKindFollowEachOtherAndOthersRunSideBySide) {
  EXPECT_EQ(recording_of({"0 1\n1 2\n", "0 3\n1 4\n", "time_s,delay_ms\n0,10\n1,20\n"}),
            "time_ms,rate_kbps,delay_ms\n0,1000,10\n1000,2000,20\n2000,3000,10\n3000,4000,20\n");
  EXPECT_EQ(recording_of({"time,rate_kbps\n1700000000,1\n1700000001,2\n1700000002,3\n",
                          "time,delay_ms\n1700000001000,10\n1700000002000,20\n1700000003000,30\n"}),
            "time_ms,rate_kbps,delay_ms\n0,2,10\n1000,3,20\n");
  EXPECT_THAT(
      [] {
        link_of({"0 1\n1 2\n", "time_s,rate_kbps,delay_ms\n0,1,2\n1,2,3\n"});
      },
      ThrowsMessage<InputError>(HasSubstr("so does an earlier input")));
}

TEST(ImportedText, SaysWhatItUnderstoodAndWhatNothingTells) {
  EXPECT_THAT(link_of({"0 1\n1 2\n"}).summary,
              AllOf(Contains("2.0 s long; mean capacity 1500 kbit/s, up to 2000"),
                    Contains(HasSubstr("nothing tells the delay")),
                    Contains(HasSubstr("nothing tells the queue's size"))));
}

TEST(ImportedText, AMalformedLogIsRefusedWithItsPlace) {
  expect_refusal("time_s,rate_kbps\n0,1\n1,fast\n", "log:3: rate_kbps cannot be 'fast'");
  expect_refusal("time_s,rate_kbps\n2,1\n1,1\n", "log:3: this row is earlier");
  expect_refusal("PING a\n64 bytes from a: icmp_seq=1 time=3 ms\n64 bytes from a: icm", "log:3:");
  expect_refusal("{\"uplink\":\n{\"trace_pattern\": [", "log:2: not valid JSON");
  expect_refusal(R"({"uplink": {"trace_pattern": [{"duration": 1, "capacity": -1}]}})",
                 "uplink.trace_pattern[0].capacity must be");
  expect_refusal("{\"a\":" + std::string(100'000, '[') + std::string(100'000, ']') + "}",
                 "neither iperf3's");
  expect_refusal("", "log:1: the file is empty");
}

}  // namespace
}  // namespace rainfade::test
