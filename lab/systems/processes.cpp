#include "lab/systems/processes.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <poll.h>
#include <spawn.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <csignal>
#include <cstring>
#include <fstream>
#include <sstream>
#include <thread>

#include "common/base/error.hpp"
#include "common/base/log.hpp"
#include "common/base/stop.hpp"
#include "common/base/text.hpp"
#include "common/net/event_loop.hpp"

namespace rainfade {
namespace {

using namespace std::chrono_literals;

/// The descriptor on which a keeper waits for us to let go.
constexpr int kLifeline = 3;

constexpr int kSignalled = 128;
constexpr int kCannotStart = 127;
constexpr Duration kTimeToObeyTerm = 1s;
constexpr std::chrono::milliseconds kLookPeriod{10};
constexpr std::size_t kTailBytes = 2000;
constexpr std::size_t kTailLines = 5;

/// Starts `command` with `descriptors` as its 0, 1, 2 and so on, and with none of our signals
/// ignored. It leads a session, so Ctrl-C reaches only us. Negative, with errno set, if it cannot.
pid_t spawn(Command command, std::span<const int> descriptors,
            const std::filesystem::path& folder) {
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  // By way of high numbers, since one of `descriptors` may be the number that another is to have.
  constexpr int kHigh = 10;
  std::vector<Descriptor> copies;
  for (int number = 0; number < std::ssize(descriptors); ++number) {
    copies.emplace_back(fcntl(descriptors[number], F_DUPFD_CLOEXEC, kHigh));
    posix_spawn_file_actions_adddup2(&actions, copies.back().get(), number);
  }
  if (!folder.empty()) posix_spawn_file_actions_addchdir_np(&actions, folder.c_str());

  posix_spawnattr_t attributes;
  posix_spawnattr_init(&attributes);
  sigset_t all;
  sigfillset(&all);
  posix_spawnattr_setsigdefault(&attributes, &all);
  posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGDEF | POSIX_SPAWN_SETSID);

  std::vector<char*> words(command.size() + 1);
  std::ranges::transform(command, words.begin(), [](std::string& word) { return word.data(); });
  pid_t pid = 0;
  const int failure = posix_spawnp(&pid, words[0], &actions, &attributes, words.data(), environ);
  posix_spawnattr_destroy(&attributes);
  posix_spawn_file_actions_destroy(&actions);
  copies.clear();
  errno = failure;
  return failure == 0 ? pid : -1;
}

int exit_code_of(int wait_status) {
  return WIFSIGNALED(wait_status) ? kSignalled + WTERMSIG(wait_status) : WEXITSTATUS(wait_status);
}

/// The children of a child that is killed become ours, so it goes on until there are none.
void kill_all_descendants() {
  for (pid_t ended = 0; (ended = waitpid(-1, nullptr, WNOHANG)) >= 0;) {
    if (ended > 0) continue;
    std::error_code ignored;
    for (const auto& entry : std::filesystem::directory_iterator("/proc", ignored)) {
      const auto pid = parse_number<pid_t>(entry.path().filename().string());
      std::string line;
      if (!pid || !std::getline(std::ifstream(entry.path() / "stat"), line, '\0')) continue;
      char state = 0;
      pid_t parent = 0;
      std::istringstream(line.substr(line.rfind(')') + 1)) >> state >> parent;
      if (parent == getpid()) kill(*pid, SIGKILL);
    }
    std::this_thread::sleep_for(kLookPeriod);
  }
}

}  // namespace

void keep_process(const Command& command) {
  if (command.empty() || fcntl(kLifeline, F_SETFD, FD_CLOEXEC) != 0)
    throw InputError("only `rainfade compare` starts this command");
  prctl(PR_SET_CHILD_SUBREAPER, 1);
  const pid_t child = spawn(command, {}, {});
  if (child < 0) {
    log::error(fmt::format("cannot start {}: {}", command.front(), std::strerror(errno)));
    _exit(kCannotStart);
  }
  close(STDIN_FILENO);
  close(STDOUT_FILENO);

  std::optional<int> code;
  std::optional<Time> deadline;
  while (!code && (!deadline || clock_now() < *deadline)) {
    pollfd lifeline{deadline ? -1 : kLifeline, POLLIN, 0};
    const bool is_let_go = poll(&lifeline, 1, (deadline ? 1 : 5) * kLookPeriod.count()) > 0;
    if (!deadline && (is_let_go || stop_requested())) {
      kill(-child, SIGTERM);
      deadline = clock_now() + kTimeToObeyTerm;
    }
    int status = 0;
    for (pid_t ended = 0; (ended = waitpid(-1, &status, WNOHANG)) > 0;) {
      if (ended == child) code = exit_code_of(status);
    }
  }
  kill_all_descendants();
  _exit(code.value_or(kSignalled + SIGKILL));
}

Pipe::Pipe() {
  std::array<int, 2> ends{};
  if (pipe2(ends.data(), O_CLOEXEC) != 0)
    throw RunError(fmt::format("cannot make a pipe: {}; lower --jobs", std::strerror(errno)));
  out_of = Descriptor(ends[0]);
  into = Descriptor(ends[1]);
}

void Pipe::enlarge() const { fcntl(into.get(), F_SETPIPE_SZ, 1 << 20); }

Processes::Processes(const Pipeline& pipeline, const std::filesystem::path& folder, Ends ends) {
  Pipe lifeline;
  Pipe messages;
  lifeline_ = std::move(lifeline.into);
  messages_ = std::move(messages.out_of);
  fcntl(messages_.get(), F_SETFL, O_NONBLOCK);
  Descriptor input = ends.input.get() >= 0 ? std::move(ends.input) : Pipe().out_of;
  const int last_output = ends.output.get() >= 0 ? ends.output.get() : messages.into.get();
  try {
    for (const Command& command : pipeline) {
      Pipe onward;
      onward.enlarge();
      const int output = &command == &pipeline.back() ? last_output : onward.into.get();
      Command kept = {std::filesystem::read_symlink("/proc/self/exe"), kKeeperCommand};
      kept.insert(kept.end(), command.begin(), command.end());
      const pid_t pid =
          spawn(kept, std::array{input.get(), output, messages.into.get(), lifeline.out_of.get()},
                folder);
      if (pid < 0)
        throw RunError(fmt::format("cannot start {}: {}", command.front(), std::strerror(errno)));
      keepers_.push_back({pid, std::filesystem::path(command.front()).filename(), std::nullopt});
      input = std::move(onward.out_of);
    }
  } catch (const RunError&) {
    wait_for_all();
    throw;
  }
}

Processes::~Processes() { wait_for_all(); }

bool Processes::is_any_running() const {
  return std::ranges::any_of(keepers_, [](const Keeper& keeper) { return !keeper.status; });
}

void Processes::wait_for_all() {
  stop();
  // Their messages are still read, or one that has much to say could not end.
  for (check(); is_any_running(); check()) std::this_thread::sleep_for(kLookPeriod);
}

std::optional<std::string> Processes::check() {
  std::optional<std::string> ending;
  for (Keeper& keeper : keepers_) {
    int status = 0;
    if (!keeper.status && waitpid(keeper.pid, &status, WNOHANG) != 0)
      keeper.status = exit_code_of(status);
    if (!keeper.status || ending) continue;
    ending =
        *keeper.status > kSignalled && *keeper.status < kSignalled + NSIG
            ? fmt::format("{} was ended by signal {}", keeper.program, *keeper.status - kSignalled)
            : fmt::format("{} exited with status {}", keeper.program, *keeper.status);
  }
  std::array<char, 1 << 16> buffer;  // NOLINT(cppcoreguidelines-pro-type-member-init)
  const ssize_t count = read(messages_.get(), buffer.data(), buffer.size());
  if (count > 0) tail_.append(buffer.data(), count);
  if (tail_.size() > kTailBytes) tail_.erase(0, tail_.size() - kTailBytes);
  return ending;
}

bool Processes::succeeds_within(Duration time) {
  const Time deadline = clock_now() + time;
  for (check(); is_any_running(); check()) {
    if (clock_now() > deadline) return false;
    std::this_thread::sleep_for(kLookPeriod);
  }
  return std::ranges::all_of(keepers_, [](const Keeper& keeper) { return keeper.status == 0; });
}

std::vector<std::string> Processes::last_lines() const {
  std::string text = valid_utf8(tail_);
  std::ranges::replace(text, '\r', '\n');
  std::vector<std::string> lines;
  for (const std::string_view line : split(text, '\n')) {
    if (!trim(line).empty()) lines.push_back(log::one_line(trim(line)));
  }
  if (lines.size() > kTailLines) lines.erase(lines.begin(), lines.end() - kTailLines);
  return lines;
}

}  // namespace rainfade
