#include "lab/systems/webrtc/webrtc_call.hpp"

#include <fmt/core.h>
#include <poll.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <future>

#include "common/base/error.hpp"
#include "common/base/stop.hpp"
#include "common/base/text.hpp"
#include "common/net/udp.hpp"
#include "common/net/web_socket.hpp"
#include "common/program/record.hpp"
#include "embedded/webrtc_page_files.hpp"
#include "lab/systems/needs.hpp"
#include "lab/systems/processes.hpp"
#include "lab/systems/y4m_stream.hpp"

namespace rainfade {
namespace {

namespace fs = std::filesystem;

constexpr std::chrono::milliseconds kCallCheckPeriod{100};

struct CallOptions {
  std::string listen;
  std::string folder;
  std::optional<std::string> field_trials;
  NamedValues for_page;
};

Command chromium_command(const CallOptions& options, const fs::path& page) {
  const std::optional<std::string> chromium = find_chromium();
  if (!chromium) throw InputError("there is no chromium here; install the package chromium");
  Command command = {*chromium,
                     "--headless",
                     "--user-data-dir=" + (fs::path(options.folder) / "chromium").string(),
                     "--no-first-run",
                     "--disable-gpu",
                     "--disable-extensions",
                     "--disable-breakpad",
                     "--disable-component-update",
                     "--disable-background-networking",
                     "--disable-dev-shm-usage",
                     "--no-proxy-server",
                     "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
                     "--allow-loopback-in-peer-connection",
                     "--use-fake-ui-for-media-stream",
                     "--use-fake-device-for-media-stream",
                     "--disable-features=WebRtcHideLocalIpsWithMdns,MediaRouter",
                     "--disable-background-timer-throttling",
                     "--disable-renderer-backgrounding",
                     "--force-fieldtrials=" + options.field_trials.value_or("")};
  // Chromium's sandbox refuses to run as root.
  if (geteuid() == 0) command.emplace_back("--no-sandbox");
  command.push_back(page);
  return command;
}

/// Chromium picks its own port, so this takes datagrams at ours and hands them on.
class PortForwarder {
 public:
  PortForwarder(EventLoop& loop, const std::string& listen)
      : outer_(loop, Address::parse(":" + listen, "--listen"),
               [this](const Arrival& arrival) {
                 link_ = arrival.from;
                 if (browser_) inner_.send(std::array{arrival.bytes}, *browser_);
               }),
        inner_(loop, Address::parse(":0", ""), [this](const Arrival& arrival) {
          if (link_) outer_.send(std::array{arrival.bytes}, *link_);
        }) {}

  void forward_to(std::uint16_t port) { browser_.emplace(inner_.local()).port = port; }

 private:
  UdpSocket outer_;
  UdpSocket inner_;
  std::optional<IpEndpoint> link_;
  std::optional<IpEndpoint> browser_;
};

class Call {
 public:
  explicit Call(CallOptions options)
      : options_(std::move(options)), forwarder_(loop_, options_.listen) {}

  void run() {
    Processes browser({chromium_command(options_, write_page())}, {}, {});
    auto feeding = std::async(std::launch::async, [this] { ends_call([this] { feed_camera(); }); });
    auto showing = std::async(std::launch::async, [this] { ends_call([this] { follow_page(); }); });
    std::optional<std::string> ending;
    while (!is_over_ && !stop_requested() && !ending) {
      const Time next_check = clock_now() + kCallCheckPeriod;
      while (clock_now() < next_check && !stop_requested()) loop_.wait(next_check);
      ending = browser.check();
    }
    is_over_ = true;
    camera_.close();
    screen_.close();
    feeding.get();
    showing.get();
    if (const std::string& path = options_.for_page["stats"]; !path.empty())
      OutputFile(path).write(stats_ + "\n");
    if (ending && !stop_requested())
      throw RunError(fmt::format("{}: {}", *ending, join(browser.last_lines(), " ")));
  }

 private:
  template <typename Work>
  void ends_call(Work work) {
    try {
      work();
    } catch (...) {
      is_over_ = true;
      throw;
    }
    is_over_ = true;
  }

  fs::path write_page() const {
    std::vector<std::string> members = {"\"camera\": " + json_string(camera_.url()),
                                        "\"screen\": " + json_string(screen_.url())};
    for (const auto& [key, value] : options_.for_page)
      members.push_back(json_string(key) + ": " + json_string(value));
    fs::path page = fs::absolute(options_.folder) / "call.html";
    OutputFile(page).write(
        fmt::format("<!doctype html>\n<script type=\"application/json\">{{{}}}</script>\n"
                    "<script>\n{}</script>\n",
                    join(members, ", "), webrtc_page_files().front().text));
    return page;
  }

  /// The page connects once its call is set up, and nothing is read before that.
  void feed_camera() {
    if (!camera_.accept()) return;
    Y4mSplitter splitter;
    Bytes buffer(1 << 20);
    while (!is_over_) {
      pollfd input{STDIN_FILENO, POLLIN, 0};
      if (poll(&input, 1, kCallCheckPeriod.count()) <= 0) continue;
      const ssize_t count = read(STDIN_FILENO, buffer.data(), buffer.size());
      if (count == 0) return;
      if (count > 0) splitter.add(ByteView(buffer).first(count));
      while (const auto frame = splitter.next()) {
        if (!camera_.write(frame->samples)) return;
      }
    }
  }

  /// The page sends Y4M as binary messages, and as text a word and its news.
  void follow_page() {
    if (!screen_.accept()) return;
    OutputFile output("-");
    while (const auto message = screen_.read()) {
      if (!message->is_text) {
        output.write(message->bytes);
        continue;
      }
      const std::string text(message->bytes.begin(), message->bytes.end());
      const std::string news = text.substr(text.find(' ') + 1);
      if (text.starts_with("error ")) throw RunError(news);
      if (text.starts_with("stats ")) stats_ = news;
      if (const auto port = parse_number<std::uint16_t>(news); port && text.starts_with("port "))
        loop_.post([this, port] { forwarder_.forward_to(*port); });
    }
  }

  CallOptions options_;
  EventLoop loop_;
  PortForwarder forwarder_;
  WebSocketServer camera_;
  WebSocketServer screen_;
  std::atomic<bool> is_over_ = false;
  std::string stats_;
};

}  // namespace

void run_webrtc_call(const Arguments& arguments) {
  CallOptions options;
  CommandLine line(std::string("rainfade ") + kWebrtcCommand,
                   "Both ends of a WebRTC call in Chromium; see `rainfade systems webrtc`.");
  line.required("--listen", "PORT", options.listen, "The receiver's UDP port, on loopback");
  line.required("--folder", "DIR", options.folder, "For the page and the browser's profile");
  line.option("--field-trials", "TEXT", options.field_trials, "As Chromium's --force-fieldtrials");
  Arguments settings;
  line.repeated("settings", "KEY=VALUE", settings,
                "For the page; and stats, a file for its last getStats()");
  if (!line.parse(arguments)) return;
  for (const std::string& word : settings) {
    const std::size_t equals = word.find('=');
    options.for_page[word.substr(0, equals)] = word.substr(equals + 1);
  }
  Call(std::move(options)).run();
}

}  // namespace rainfade
