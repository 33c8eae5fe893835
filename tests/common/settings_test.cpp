#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "common/base/error.hpp"
#include "common/fec/punctured_code.hpp"
#include "common/net/address.hpp"
#include "common/settings/load.hpp"
#include "common/settings/presets.hpp"
#include "common/settings/schedule.hpp"
#include "common/settings/toml.hpp"
#include "receiver/conceal/concealer.hpp"
#include "tests/support/files.hpp"

namespace rainfade::test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

SettingsRequest asking(std::vector<std::string> assignments) {
  SettingsRequest request;
  request.assignments = std::move(assignments);
  return request;
}

SettingsRequest from_file(const std::string& path) {
  SettingsRequest request;
  request.configs = {path};
  return request;
}

std::string refusal(const SettingsRequest& request) {
  try {
    load_settings(request);
  } catch (const InputError& error) {
    return error.what();
  }
  return "accepted";
}

TEST(Settings, LaterSourcesWin) {
  const Scratch scratch;
  SettingsRequest request = asking({"codec.quant=7"});
  request.scheme = "ecc";
  request.configs = {scratch.write("a.toml", "[fec]\nrate = '1/2'\n[codec]\nquant = 20\n")};
  const Settings settings = load_settings(request).settings;
  EXPECT_EQ(settings.link().mtu(), 1200);
  EXPECT_EQ(settings.fec().code(), "conv");
  EXPECT_EQ(settings.fec().rate(), "1/2");
  EXPECT_EQ(settings.codec().quant(), 7);
  EXPECT_FALSE(settings.feedback().ifr());
}

TEST(Settings, AProbabilityMayBeWrittenThreeWays) {
  for (const std::string text : {"0.007", "7e-3", "0.7%"}) {
    EXPECT_EQ(load_settings(asking({"channel.loss=" + text})).settings.channel().loss(), 0.007);
  }
}

TEST(Settings, AnUnknownKeySuggestsTheNearest) {
  EXPECT_THAT(refusal(asking({"chanel.los=1%"})), HasSubstr("did you mean channel.loss?"));
  EXPECT_THAT(refusal(asking({"ber=1e-3"})), HasSubstr("did you mean channel.ber?"));
  EXPECT_THAT(refusal(asking({"scheme=eccifr"})), HasSubstr("did you mean ecc-ifr?"));
}

TEST(Settings, ABadValueIsRefusedByName) {
  for (const std::string assignment :
       {"channel.loss=5", "channel.loss=-1%", "channel.ber=nan", "channel.loss=", "codec.quant=0",
        "codec.quant=2.5", "codec.quant=1e99", "fec.rate=5/6", "feedback.ifr=yes",
        "source.size=4096x2160", "source.size=big", "source.fps=0", "source.fps=1/0",
        "source.fps=inf", "link.mtu=50", "seed=-1"}) {
    const std::string key = assignment.substr(0, assignment.find('='));
    EXPECT_THAT(refusal(asking({assignment})), HasSubstr(key + " cannot be")) << assignment;
  }
  EXPECT_THAT(refusal(asking({"channel.loss=0,05"})), HasSubstr("decimal point"));
}

TEST(Settings, CombinationsThatCannotWorkAreRefusedWithTheReason) {
  EXPECT_THAT(refusal(asking({"receiver.latency_ms=30", "channel.delay_ms=40"})),
              HasSubstr("after its play-out time"));
  EXPECT_EQ(refusal(asking({"receiver.latency_ms=50", "channel.delay_ms=40"})), "accepted");
  EXPECT_THAT(refusal(asking({"channel.loss=80%", "channel.burst=2"})),
              HasSubstr("raise the burst"));
  EXPECT_THAT(refusal(asking({"channel.ber=0.5", "channel.ber_burst=1"})), HasSubstr("below 0.25"));
  EXPECT_THAT(refusal(asking({"channel.loss=1%", "channel.burst=2", "channel.loss_good=2%"})),
              HasSubstr("mean of two states"));
}

TEST(Settings, ASettingWithNoEffectDrawsAWarning) {
  EXPECT_THAT(load_settings(asking({"scheme=plain", "fec.rate=1/2"})).warnings,
              ElementsAre(HasSubstr("fec.rate is ignored")));
  EXPECT_THAT(load_settings(asking({"fec.rate=1/2"})).warnings, IsEmpty());

  SettingsRequest receiver = asking({"channel.loss=5%"});
  receiver.sections = {"receiver"};
  EXPECT_THAT(load_settings(receiver).warnings, ElementsAre(HasSubstr("channel.loss is ignored")));
}

TEST(Settings, WrittenTomlLoadsAsTheSameSettingsWithNoWarning) {
  const Scratch scratch;
  for (const Preset& scheme : all_schemes()) {
    const Settings settings =
        load_settings(
            asking({"scheme=" + scheme.name, "seed=4294967295", "input=/a \"b\" \\ é=.mp4",
                    scheme.name == "copy" ? "source.loop=true" : "source.fps=30000/1001",
                    "channel.ber=1e-7", "codec.bitrate_kbps=64.5"}))
            .settings;
    const LoadedSettings again =
        load_settings(from_file(scratch.write("a.toml", to_toml(settings))));
    EXPECT_EQ(to_toml(again.settings), to_toml(settings));
    EXPECT_EQ(again.settings.input(), settings.input());
    EXPECT_THAT(again.warnings, IsEmpty());
  }
}

TEST(Settings, ErrorsInAFileNameItsLine) {
  const Scratch scratch;
  EXPECT_THAT(refusal(from_file(scratch.write("a.toml", "[codec]\n\nquant = 99\n"))),
              HasSubstr("a.toml:3"));
  EXPECT_THAT(refusal(from_file(scratch.write("b.toml", "\nchannel.loss = 5%\n"))),
              HasSubstr("b.toml:2"));
  EXPECT_THAT(refusal(from_file(scratch.write("c.toml", "codec.quant = [1]"))),
              HasSubstr("c.toml:1"));
  EXPECT_THAT(refusal(from_file("/dev/zero")), HasSubstr("over the limit"));
}

TEST(Settings, AMalformedScheduleIsRefusedWithItsFileAndLine) {
  const Scratch scratch;
  const std::string first =
      "[[channel.schedule]]\nat_ms = 500\nloss = '5%'\n[[channel.schedule]]\n";
  for (const auto& [second, message] : std::vector<std::pair<std::string, std::string>>{
           {"loss = 0.1", "a.toml:4: each step"},
           {"at_ms = -1", "a.toml:4: each step"},
           {"at_ms = 400", "a.toml:4: this step is earlier"},
           {"at_ms = 600\nlos = 0.1", "a.toml:6: unknown setting 'channel.los'"},
           {"at_ms = 600\nloss = 7", "a.toml:6: channel.loss cannot be"},
           {"at_ms = 600\ntrace = 'a.up'", "a.toml:6: channel.trace names a file"},
           {"at_ms = 600\nsource.size = 'cif'", "a.toml:6: source.size cannot change"},
           {"at_ms = 600\nloss = 0.9\nburst = 2", "a.toml:4: runs of"}}) {
    EXPECT_THAT(refusal(from_file(scratch.write("a.toml", first + second))), HasSubstr(message));
  }
  std::string long_one;
  for (int i = 0; i <= 1000; ++i) long_one += "[[channel.schedule]]\nat_ms = 1\n";
  EXPECT_THAT(refusal(from_file(scratch.write("a.toml", long_one))),
              HasSubstr("at most 1000 steps"));
}

TEST(Settings, WrittenTomlKeepsAScheduleAndWhatOnlyItBringsIntoUse) {
  const Scratch scratch;
  const LoadedSettings first =
      load_settings(asking({"channel.burst=4", "reverse.ber=1e-3",
                            "channel.schedule=[{at_ms=2.5, loss='5%', codec.quant=20}]"}));
  EXPECT_THAT(first.warnings, IsEmpty());
  const Settings again =
      load_settings(from_file(scratch.write("a.toml", to_toml(first.settings)))).settings;
  EXPECT_EQ(to_toml(again), to_toml(first.settings));
  EXPECT_EQ(again.channel().burst(), 4);
  EXPECT_FALSE(again.reverse().has_delay_ms());
  EXPECT_EQ(timeline(again).back().codec().quant(), 20);
}

TEST(Settings, AFileThatSettingsNameIsFoundBesideThem) {
  const Scratch scratch;
  const auto path = scratch.write("links/a.toml", "channel.trace = 'a.up'");
  EXPECT_EQ(load_settings(from_file(path)).settings.channel().trace(), scratch / "links/a.up");
}

TEST(Settings, ARadioTakesItsSnrOrItsErrorRateAndTheLaterWins) {
  EXPECT_THAT(refusal(asking({"channel.radio=awgn"})), HasSubstr("give one"));
  EXPECT_THAT(refusal(asking({"channel.radio=awgn", "channel.snr_db=3", "channel.ber=1e-3"})),
              HasSubstr("only one"));
  EXPECT_THAT(refusal(asking({"channel.radio=dqpsk-fading", "channel.ber=1e-6"})),
              HasSubstr("floor is 3.3e-06"));
  SettingsRequest request = asking({"channel.snr_db=-3"});
  request.link = "fading-radio";
  const Settings settings = load_settings(request).settings;
  EXPECT_EQ(settings.channel().snr_db(), -3);
  EXPECT_EQ(settings.channel().ber(), 0);
}

TEST(Settings, AFileSavedOnWindowsReadsTheSame) {
  const Scratch scratch;
  const auto path = scratch.write("a.toml", "\xef\xbb\xbf[channel]  \r\n\r\nloss = \"5%\"\r\n");
  EXPECT_EQ(load_settings(from_file(path)).settings.channel().loss(), 0.05);
}

TEST(Settings, EveryChoiceInTheSchemaExists) {
  for (const std::string& rate : find_setting("fec.rate").rule().choices()) {
    if (rate == "auto") continue;
    EXPECT_EQ(fec::punctured_code(rate).rate(), rate);
  }
  for (const std::string& name : find_setting("receiver.conceal").rule().choices()) {
    EXPECT_NE(find_concealer(name), nullptr);
  }
}

TEST(Settings, RatesAreReadExactly) {
  EXPECT_EQ(parse_rate("10"), (Ratio{10, 1}));
  EXPECT_EQ(parse_rate("8.33"), (Ratio{833, 100}));
  EXPECT_EQ(parse_rate("25/3"), (Ratio{25, 3}));
  EXPECT_EQ(parse_rate("29.97"), (Ratio{30000, 1001}));
  EXPECT_EQ(parse_rate("60000/1001"), (Ratio{60000, 1001}));
}

TEST(Address, ABarePortMeansLoopback) {
  EXPECT_EQ(Address::parse(":5004", "--to").to_string(), "127.0.0.1:5004");
  EXPECT_EQ(Address::parse("[::1]:5004", "--to").host, "::1");
  EXPECT_EQ(Address::parse("receiver:5004", "--to").port, 5004);
}

TEST(Address, MalformedOnesAreRefused) {
  for (const char* text : {"5004", "host", "host:", ":70000", "::1:5004", "a b:1", ":0"}) {
    EXPECT_THROW(Address::parse_peer(text, "--to"), InputError) << text;
  }
}

}  // namespace
}  // namespace rainfade::test
