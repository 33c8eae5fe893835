// Files as people save them, and paths as people name them.
#include <filesystem>

#include "tests/e2e/fixture.hpp"

namespace rainfade::test {
namespace {

using TypedInput = ProgramTest;

TEST_F(TypedInput, SettingsAndTracesReadAlikeInAnyEncodingFromAnyPath) {
  const std::string folder = "caf\u00e9: \U0001f327 day";
  std::filesystem::create_directory(scratch_ / folder);
  const auto result = [&](const std::string& mark, const std::string& end,
                          const std::string& encoding) {
    const auto save = [&](const std::string& name, const std::string& text) {
      const std::string plain = scratch_.write("plain", mark + text);
      return scratch_.write(name, run({"iconv", "-f", "UTF-8", "-t", encoding, plain}).out);
    };
    save(folder + "/link.up", "40" + end + "90" + end);
    const std::string config =
        save("my settings.toml",
             "[channel]" + end + "loss = 0.1" + end + "trace = '" + folder + "/link.up'" + end);
    expect_success(run(command("sim", {"-q", "--force", "--config", config}, folder + "/out")));
    return contents(scratch_ / (folder + "/out/frames.csv"));
  };
  const std::string clean = result("", "\n", "UTF-8");
  EXPECT_GT(summary("datagrams_lost", folder + "/out"), 0);
  for (const char* encoding : {"UTF-8", "UTF-16LE", "UTF-16BE"}) {
    for (const char* mark : {"", "\ufeff"})
      EXPECT_EQ(result(mark, " \t\r\n\r\n", encoding), clean) << encoding;
  }
}

TEST_F(TypedInput, ADecimalCommaIsNamed) {
  for (const Command& more : {Command{"channel.loss=0,1"},
                              {"--config", scratch_.write("a.toml", "channel.loss = 0,1\n")},
                              {"channel.trace=" + scratch_.write("a.up", "1,5\n")}})
    expect_failure(run(command("sim", more)), 2, "comma");
}

}  // namespace
}  // namespace rainfade::test
