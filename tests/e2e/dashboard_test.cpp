// The dashboard of a live run, through curl and through Chromium.
#include <fmt/core.h>

#include "common/program/record.hpp"
#include "tests/e2e/live_fixture.hpp"

namespace rainfade::test {
namespace {

using testing::HasSubstr;

class LiveDashboard : public Live {
 protected:
  explicit LiveDashboard(Command more = {}) : more_(std::move(more)) {}

  static constexpr const char* kToken = "0123456789abcdef";

  ~LiveDashboard() override { stop(run_); }

  /// Returns the status.
  int ask(const std::string& path, const Command& more) const {
    return std::stoi(run(Command{"curl", "--silent", "--noproxy", "*", "-o", scratch_ / "reply"} +
                         Command{"-w", "%{http_code}", page_ + path} + more)
                         .out);
  }

  /// Opens the page, runs `script` in it, and returns the browser's reply.
  std::string act(const std::string& script) const;

  Command more_;
  Process run_{command(
      "run",
      more_ + Command{"--dashboard", ":0", "--scheme", "plain", "source.loop=true"} +
          Command{"--control", channel_tcp_, "--token-file", scratch_.write("token", kToken)})};
  std::string page_ = run_.await("the dashboard is at ");
  Command token_ = {"-H", std::string("Authorization: Bearer ") + kToken};
};

TEST_F(LiveDashboard, RefusesAWrongTokenAForeignOriginAndAForeignHost) {
  const Command change = {"--data", "channel.loss=0.25"};
  const auto is_changed = [&] {
    return ctl(channel_tcp_, {"stats", "--token-file", scratch_ / "token"}).out.find("0.25") !=
           std::string::npos;
  };
  EXPECT_EQ(ask("", {}), 200);
  EXPECT_EQ(ask("state", {}), 401);
  EXPECT_EQ(ask("set", change + Command{"-H", "Authorization: Bearer 0123456789abcdeg"}), 401);
  EXPECT_EQ(ask("set", change + token_ + Command{"-H", "Origin: http://example.org"}), 403);
  EXPECT_EQ(ask("set", change + token_ + Command{"-H", "Origin: http://127.0.0.1:1"}), 403);
  EXPECT_EQ(ask("set", change + token_ + Command{"-H", "Host: example.org"}), 403);
  EXPECT_EQ(ask("set", token_ + Command{"--data", "channel.trace=" + clip_}), 400);
  EXPECT_FALSE(is_changed());
  EXPECT_EQ(ask("set", change + token_), 200);
  EXPECT_TRUE(is_changed());
}

constexpr const char* kHelpers = R"(
  const at = (id) => document.getElementById(id);
  const now = (key) => at('now-' + key) ? Number(at('now-' + key).textContent) : NaN;
  const until = async (what, holds) => {
    for (const end = Date.now() + 25000; !holds(); await new Promise((on) => setTimeout(on, 50)))
      if (Date.now() > end) throw new Error('never saw ' + what);
  };
  const drag = (id, stop) => { at(id).value = stop; at(id).dispatchEvent(new Event('input')); };
)";

/// What a user does, and then what they see.
constexpr const char* kUser = R"(
  const difference = () => {
    const [a, b] = ['source', 'received'].map((id) => at(id).getContext('2d').getImageData(0, 0, 176, 144).data);
    return a.reduce((sum, value, i) => sum + Math.abs(value - b[i]), 0) / a.length;
  };
  await until('a clean picture', () => now('psnr') > 30 && now('loss') === 0 && now('damaged') === 0);
  at('tint').click();
  const clean = difference();
  drag('channel.loss', 10);
  await until('the loss', () => now('loss') > 25);
  await until('the picture break', () => now('psnr') < 25 && difference() > 2 * clean);
  drag('channel.loss', 0);
  await until('damage outlast the loss', () => now('loss') === 0 && now('damaged') === 100);
  at('feedback.ifr').click();
  await until('the picture heal', () => now('damaged') === 0 && now('psnr') > 30 && difference() < 1.5 * clean);
  at('outage').click();
  await until('the outage', () => now('loss') === 100);
  await until('its end', () => now('loss') === 0);
  const measure = (key) => at('measure-' + key) ? Number(at('measure-' + key).textContent) : NaN;
  await until('its freeze', () => measure('freeze_ms_max') > 900 && document.querySelector('#rolling .freeze').getBBox().width > 3);
  drag('channel.rate_kbps', 0);
  await until('a full bottleneck', () => now('queue') > 100 && now('delivered') < now('kbps') &&
      Math.abs(now('delivered') / now('capacity') - 1) < 0.3 && measure('queue_ms_p95') > 100);
)";

std::string LiveDashboard::act(const std::string& script) const {
  // Its protocol ends each message in a zero, on descriptors 3 and 4.
  Process browser({"bash", "-c",
                   R"(exec chromium --headless --no-sandbox --disable-gpu --no-proxy-server \
  --disable-background-networking '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1' \
  --user-data-dir="$0" --remote-debugging-pipe 3<&0 4> >(stdbuf -o0 tr '\0' '\n' >&2))",
                   scratch_ / "browser"});
  int calls = 0;
  std::string session;
  const auto call = [&](const std::string& method, const std::string& parameters) {
    browser.feed(fmt::format(R"({{"id": {}, "method": "{}", "params": {{{}}}{}}})", ++calls, method,
                             parameters, session) +
                 '\0');
    return browser.await(fmt::format(R"({{"id":{},)", calls));
  };
  const auto id_in = [](const std::string& reply) {
    return reply.substr(reply.find("Id\":") + 4, 34);
  };
  const std::string target = id_in(call("Target.createTarget", R"("url": "about:blank")"));
  session = R"(, "sessionId": )" +
            id_in(call("Target.attachToTarget", R"("flatten": true, "targetId": )" + target));
  call("Page.navigate", R"("url": )" + json_string(page_ + "#token=" + kToken));
  const std::string whole =
      fmt::format("(async () => {{{}{} return 'it all followed';}})()", kHelpers, script);
  std::string reply =
      call("Runtime.evaluate", R"("awaitPromise": true, "expression": )" + json_string(whole));
  browser.wait();
  return reply;
}

TEST_F(LiveDashboard, ThePictureBreaksWithASliderAndHealsWithIfr) {
  if (!is_installed("chromium")) GTEST_SKIP() << "chromium is not installed";
  EXPECT_THAT(act(kUser), HasSubstr(R"("value":"it all followed")"));
}

class LiveDashboardOfPaths : public LiveDashboard {
 protected:
  LiveDashboardOfPaths() : LiveDashboard({"path2.delay_ms=0", "link.paths=duplicate"}) {}
};

TEST_F(LiveDashboardOfPaths, ShowsEachPathAndSteersTheOneThatIsChosen) {
  if (!is_installed("chromium")) GTEST_SKIP() << "chromium is not installed";
  EXPECT_THAT(act(R"(
    await until('equal shares', () => Math.abs(now('path2.share_percent') - 50) < 5 && !at('path-choice').hidden);
    at('path').value = 'path2';
    drag('channel.delay_ms', 8);
    await until('its delay', () => Math.abs(now('path2.delay_ms') - now('path1.delay_ms') - 100) < 20);
    at('outage').click();
    await until('its outage', () => now('path2.loss_percent') > 50 && now('path1.loss_percent') === 0 && now('damaged') === 0);
  )"),
              HasSubstr(R"("value":"it all followed")"));
}

}  // namespace
}  // namespace rainfade::test
