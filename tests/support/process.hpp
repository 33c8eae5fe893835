// Runs our programs and other tools, and waits on what they print.
#pragma once

#include <sys/types.h>

#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

#include "common/base/file.hpp"

namespace rainfade::test {

using Command = std::vector<std::string>;

Command operator+(Command a, const Command& b);

/// The path of one of our programs.
std::string program(std::string_view name);

struct Finished {
  int status = 0;  ///< the exit status, or 128 plus the signal
  std::string out;
  std::string err;
};

class Process {
 public:
  /// Its stdin is a pipe that stays open, and silent, until wait().
  explicit Process(const Command& command);
  Process(const Process&) = delete;
  Process& operator=(const Process&) = delete;
  ~Process();

  /// Reads on until stderr holds `text`, after the line last awaited, and returns the rest of that
  /// line. Throws if it never does.
  std::string await(std::string_view text);

  /// The same, passing over what has been printed so far.
  std::string await_fresh(std::string_view text);

  void feed(std::string_view bytes) const;
  void signal(int number) const;
  pid_t id() const { return pid_; }

  enum class Input : bool { kClose, kKeepOpen };
  Finished wait(Input input = Input::kClose);

 private:
  bool read_more(int patience_ms);

  pid_t pid_ = 0;
  Descriptor in_;
  Descriptor out_;
  Descriptor err_;
  Finished finished_;
  std::size_t awaited_ = 0;  // bytes of stderr
};

bool is_installed(const std::string& tool);

Finished run(const Command& command);
Finished run_rainfade(const Command& arguments);

/// Runs the ffmpeg tool quietly, and throws if it fails. Returns its stdout.
std::string ffmpeg(const Command& arguments);

/// The processes whose parent is `parent`.
std::vector<pid_t> children_of(pid_t parent);

/// Whether the process exists, and is not merely waiting to be reaped.
bool is_alive(pid_t process);

/// Waits until the process has ended, though it is not our child.
void await_end(pid_t process);

}  // namespace rainfade::test
