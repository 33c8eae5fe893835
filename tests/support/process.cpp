#include "tests/support/process.hpp"

#include <fcntl.h>
#include <poll.h>
#include <spawn.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <csignal>
#include <fstream>
#include <stdexcept>
#include <utility>

namespace rainfade::test {
namespace {

/// Only a hang takes this long.
constexpr int kPatienceMs = 60'000;

/// The end to read from, and the end to write to.
std::array<Descriptor, 2> make_pipe() {
  std::array<int, 2> ends{};
  if (pipe2(ends.data(), O_CLOEXEC) != 0) throw std::runtime_error("cannot make a pipe");
  return {Descriptor(ends[0]), Descriptor(ends[1])};
}

void read_into(std::string& text, Descriptor& from) {
  std::array<char, 65536> buffer{};
  const ssize_t count = read(from.get(), buffer.data(), buffer.size());
  if (count > 0) {
    text.append(buffer.data(), count);
  } else {
    from = Descriptor();
  }
}

}  // namespace

Command operator+(Command a, const Command& b) {
  a.insert(a.end(), b.begin(), b.end());
  return a;
}

std::string program(std::string_view name) {
  return std::filesystem::read_symlink("/proc/self/exe").parent_path() / name;
}

Process::Process(const Command& command) {
  auto in = make_pipe();
  auto out = make_pipe();
  auto err = make_pipe();
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_adddup2(&actions, in[0].get(), STDIN_FILENO);
  posix_spawn_file_actions_adddup2(&actions, out[1].get(), STDOUT_FILENO);
  posix_spawn_file_actions_adddup2(&actions, err[1].get(), STDERR_FILENO);
  Command words = command;
  std::vector<char*> argv(words.size() + 1);
  std::ranges::transform(words, argv.begin(), [](std::string& word) { return word.data(); });
  const int error = posix_spawnp(&pid_, argv[0], &actions, nullptr, argv.data(), environ);
  posix_spawn_file_actions_destroy(&actions);
  if (error != 0) throw std::runtime_error("cannot start " + command[0]);
  in_ = std::move(in[1]);
  out_ = std::move(out[0]);
  err_ = std::move(err[0]);
}

Process::~Process() {
  if (pid_ == 0) return;
  signal(SIGKILL);
  waitpid(pid_, nullptr, 0);
}

std::string Process::await(std::string_view text) {
  const std::string& err = finished_.err;
  while (err.find('\n', err.find(text, awaited_)) == std::string::npos) {
    if (!read_more(kPatienceMs))
      throw std::runtime_error("never printed '" + std::string(text) + "': " + err);
  }
  const std::size_t rest = err.find(text, awaited_) + text.size();
  awaited_ = err.find('\n', rest);
  return err.substr(rest, awaited_ - rest);
}

std::string Process::await_fresh(std::string_view text) {
  while (read_more(0)) {
  }
  awaited_ = finished_.err.size();
  return await(text);
}

void Process::feed(std::string_view bytes) const {
  if (write(in_.get(), bytes.data(), bytes.size()) != std::ssize(bytes)) {
    throw std::runtime_error("the program did not take its input");
  }
}

void Process::signal(int number) const { kill(pid_, number); }

Finished Process::wait(Input input) {
  if (input == Input::kClose) in_ = Descriptor();
  while (read_more(kPatienceMs)) {
  }
  int status = 0;
  waitpid(std::exchange(pid_, 0), &status, 0);
  finished_.status = WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
  return finished_;
}

bool Process::read_more(int patience_ms) {
  if (out_.get() < 0 && err_.get() < 0) return false;
  std::array<pollfd, 2> watched = {{{out_.get(), POLLIN, 0}, {err_.get(), POLLIN, 0}}};
  if (poll(watched.data(), watched.size(), patience_ms) == 0) {
    if (patience_ms == 0) return false;
    throw std::runtime_error("the program hangs, after: " + finished_.err);
  }
  if (watched[0].revents != 0) read_into(finished_.out, out_);
  if (watched[1].revents != 0) read_into(finished_.err, err_);
  return true;
}

bool is_installed(const std::string& tool) {
  return run({"sh", "-c", "command -v \"$0\"", tool}).status == 0;
}

Finished run(const Command& command) { return Process(command).wait(); }

Finished run_rainfade(const Command& arguments) {
  return run(Command{program("rainfade")} + arguments);
}

std::string ffmpeg(const Command& arguments) {
  const Finished finished = run(Command{"ffmpeg", "-v", "error", "-y"} + arguments);
  if (finished.status != 0 || !finished.err.empty())
    throw std::runtime_error("ffmpeg: " + finished.err);
  return finished.out;
}

std::vector<pid_t> children_of(pid_t parent) {
  std::vector<pid_t> children;
  for (const auto& entry : std::filesystem::directory_iterator("/proc")) {
    std::ifstream status(entry.path() / "status");
    for (std::string line; std::getline(status, line);) {
      if (line == "PPid:\t" + std::to_string(parent))
        children.push_back(std::stoi(entry.path().filename()));
    }
  }
  return children;
}

bool is_alive(pid_t process) {
  std::string stat;
  std::getline(std::ifstream("/proc/" + std::to_string(process) + "/stat"), stat);
  return !stat.empty() && stat.find(") Z") == std::string::npos;
}

void await_end(pid_t process) {
  const Descriptor handle(static_cast<int>(syscall(SYS_pidfd_open, process, 0)));
  pollfd watched{handle.get(), POLLIN, 0};
  if (handle.get() >= 0) poll(&watched, 1, kPatienceMs);
}

}  // namespace rainfade::test
