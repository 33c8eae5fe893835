#include "lab/live/child.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <poll.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <csignal>
#include <system_error>
#include <utility>

#include "common/base/error.hpp"
#include "common/base/inputs.hpp"
#include "common/base/log.hpp"
#include "common/base/stop.hpp"
#include "common/base/text.hpp"
#include "common/net/event_loop.hpp"
#include "common/program/program.hpp"

namespace rainfade {
namespace {

constexpr std::chrono::seconds kTimeToStop{3};

[[noreturn]] void fail_to_start(const std::string& program) {
  throw RunError(fmt::format("cannot start {}: {}; it belongs in the same folder as rainfade",
                             program, std::generic_category().message(errno)));
}

}  // namespace

std::vector<std::string> arguments_of(const Settings& settings) {
  std::vector<std::string> arguments;
  for (const Setting& setting : all_settings()) {
    if (setting.is_set(settings) && setting.key() != "input") {
      const std::string value = *setting.get(settings);
      const bool is_file = setting.rule().form() == v1::Rule::FILE;
      arguments.push_back(setting.key() + "=" + (is_file ? input_for_child(value) : value));
    }
  }
  return arguments;
}

Child::Child(std::string name, std::vector<std::string> arguments) : name_(std::move(name)) {
  const std::string program = std::filesystem::read_symlink("/proc/self/exe").parent_path() / name_;
  std::array<int, 2> ends{};
  if (access(program.c_str(), X_OK) != 0 || pipe2(ends.data(), O_CLOEXEC) != 0)
    fail_to_start(program);
  status_ = Descriptor(ends[0]);
  const Descriptor write_end(ends[1]);

  arguments.insert(arguments.begin(), {program, fmt::format("--status-fd={}", write_end.get())});
  std::vector<char*> argv(arguments.size() + 1);
  std::ranges::transform(arguments, argv.begin(), [](std::string& text) { return text.data(); });

  const pid_t parent = getpid();
  pid_ = fork();
  if (pid_ < 0) fail_to_start(program);
  if (pid_ > 0) return;
  setpgid(0, 0);
  std::signal(SIGTERM, SIG_DFL);
  // Outside the terminal's foreground group, using the terminal would otherwise suspend it.
  std::signal(SIGTTIN, SIG_IGN);
  std::signal(SIGTTOU, SIG_IGN);
  prctl(PR_SET_PDEATHSIG, SIGTERM);
  fcntl(write_end.get(), F_SETFD, 0);
  if (getppid() == parent) execv(argv[0], argv.data());
  _exit(kExitFailed);
}

Child::~Child() {
  ask_to_stop();
  const Time deadline = clock_now() + kTimeToStop;
  while (is_running() && clock_now() < deadline) follow(std::array{this}, deadline);
  if (!is_running()) return;
  kill(pid_, SIGKILL);
  reap();
}

void Child::follow(std::span<Child* const> children, std::optional<Time> deadline) {
  std::vector<pollfd> watched;
  for (const Child* child : children) {
    watched.push_back({child->is_running() ? child->status_.get() : -1, POLLIN, 0});
  }
  thread_local bool stop_reported = false;
  watched.push_back({stop_reported ? -1 : stop_descriptor(), POLLIN, 0});
  const double timeout_ms =
      deadline ? std::max(to_milliseconds(*deadline - clock_now()), 0.0) + 1 : -1;
  if (poll(watched.data(), watched.size(), static_cast<int>(timeout_ms)) <= 0) return;

  stop_reported |= watched.back().revents != 0;
  for (std::size_t i = 0; i < children.size(); ++i) {
    if (watched[i].revents != 0) children[i]->read_status();
  }
}

void Child::ask_to_stop() const {
  if (is_running()) kill(pid_, SIGTERM);
}

void Child::throw_if_failed() const {
  if (!wait_status_ || *wait_status_ == 0) return;
  const int status = *wait_status_;
  if (WIFSIGNALED(status)) {
    throw RunError(fmt::format("{} was ended by signal {}, so the run is incomplete; run it again",
                               name_, WTERMSIG(status)));
  }
  const std::string text = error_.empty() ? name_ + " failed; start it alone to see why" : error_;
  if (WEXITSTATUS(status) == kExitWrongInput) throw InputError(text);
  throw RunError(text);
}

void Child::read_status() {
  std::array<char, 4096> buffer{};
  const ssize_t count = read(status_.get(), buffer.data(), buffer.size());
  if (count == 0) reap();
  if (count <= 0) return;

  unread_.append(buffer.data(), count);
  for (std::size_t end = 0; (end = unread_.find('\n')) != std::string::npos;
       unread_.erase(0, end + 1)) {
    const std::string_view line(unread_.data(), end);
    const std::string_view text = line.substr(line.find(' ') + 1);
    if (line.starts_with("ready ")) port_ = parse_number<std::uint16_t>(text);
    if (line.starts_with("progress ")) log::progress(text);
    if (line.starts_with("error ")) error_ = text;
  }
}

void Child::reap() {
  int status = 0;
  while (waitpid(pid_, &status, 0) < 0 && errno == EINTR) {
  }
  wait_status_ = status;
}

}  // namespace rainfade
