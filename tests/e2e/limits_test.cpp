// The limits in docs/limits.md that no other test passes.
#include <fmt/core.h>

#include <filesystem>

#include "tests/e2e/fixture.hpp"

namespace rainfade::test {
namespace {

class Limits : public ProgramTest {
 protected:
  void expect_refused(const Command& words, const std::string& limit) const {
    expect_failure(run(words), 2, limit);
    EXPECT_FALSE(std::filesystem::exists(scratch_ / "out")) << limit;
  }

  /// It takes no room on disk.
  std::string file_of(std::uintmax_t bytes) const {
    std::string path = scratch_.write("large", "1\n");
    std::filesystem::resize_file(path, bytes);
    return path;
  }
};

TEST_F(Limits, AFileIsReadNoFurtherThanItsLimit) {
  constexpr std::uintmax_t kHuge = std::uintmax_t{1} << 36;
  for (const std::uintmax_t bytes : {std::uintmax_t{(1 << 20) + 1}, kHuge})
    expect_refused(command("sim", {"--config", file_of(bytes)}), "1048576 bytes");
  for (const std::uintmax_t bytes : {std::uintmax_t{(64 << 20) + 1}, kHuge}) {
    expect_refused(command("sim", {"channel.trace=" + file_of(bytes)}), "67108864 bytes");
    expect_refused(command("run", {"channel.loss_pattern=" + file_of(bytes)}), "67108864 bytes");
  }
}

TEST_F(Limits, PicturesQueuesAndSchedules) {
  expect_refused(command("sim", {"source.size=2064x1152"}), "2048x1152");
  expect_refused(command("sim", {"--scheme", "raw-rs", "source.size=3856x2160"}), "3840x2160");
  expect_refused(command("sim", {"--scheme", "wyner-ziv", "source.size=1080p"}), "1280x720");
  expect_refused(command("sim", {"channel.rate_kbps=100", "channel.queue_ms=60001"}), "60000");
  std::string steps;
  for (int step = 0; step <= 1000; ++step)
    steps += fmt::format("[[channel.schedule]]\nat_ms={}\nloss=0\n", step);
  expect_refused(command("sim", {"--config", scratch_.write("steps.toml", steps)}), "1000");
}

TEST_F(Limits, SweepsAndDestinations) {
  std::string values = "0";
  for (int value = 1; value <= 100; ++value) values += fmt::format(",{}", value);
  expect_refused(command("sweep", {"channel.delay_ms=" + values, "channel.jitter_ms=" + values}),
                 "10000");
  expect_refused(command("sweep", {"--shard", "1/10001"}), "10000");
  Command sender = {program("rainfade-sender"), "-i", clip_};
  for (int count = 0; count < 17; ++count) sender.emplace_back("--to=:9");
  expect_refused(sender, "16");
}

TEST_F(Limits, Nesting) {
  const auto repeated = [](const std::string& part, int count) {
    std::string text;
    while (count-- > 0) text += part;
    return text;
  };
  const std::string key = repeated("a.", 50'000) + "a";
  for (const std::string& text :
       {key + " = 1", "[" + key + "]", "x = {" + key + " = 1}",
        "x = '''it's'''' # \"\n" + repeated("\"=\".", 50'000) + "a = 1"}) {
    const std::string file = scratch_.write("deep.toml", text);
    expect_refused(command("sim", {"--config", file}), "16 dots");
    expect_refused(command("sweep", {file}), "16 dots");
  }
  expect_refused(command("sim", {"channel.schedule=[{at_ms=1," + key + "=1}]"}), "16 dots");
  const std::string deepest = repeated(repeated("a.", 16) + "a = {", 250) + repeated("}", 250);
  expect_refused(command("sim", {"--config", scratch_.write("deep.toml", deepest)}), "deep.toml");
  expect_refused(
      command("sim", {"--config", scratch_.write("deep.toml", "x = " + repeated("[", 50'000))}),
      "deep.toml");
}

TEST_F(Limits, AY4mHeaderMayBeLong) {
  const std::string video = contents(clip_);
  const auto with_comment = [&](std::size_t bytes) {
    return std::string(video).insert(video.find('\n'), " XNOTE=" + std::string(bytes, 'a'));
  };
  clip_ = scratch_.write("long.y4m", with_comment(300));
  expect_success(run(command("sim", {}, "file")));
  expect_success(run({"sh", "-c", R"(cat "$1" | "$0" sim -i - -o "$2")", program("rainfade"), clip_,
                      scratch_ / "pipe"}));
  EXPECT_EQ(summary("frames", "file"), kPictures);
  EXPECT_EQ(summary("psnr_y", "pipe"), summary("psnr_y", "file"));
  clip_ = scratch_.write("longer.y4m", with_comment(5000));
  expect_refused(command("sim"), "4096 bytes");
}

}  // namespace
}  // namespace rainfade::test
