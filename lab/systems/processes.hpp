// Other people's programs, run so that nothing that they start can outlive us.
//
// Each command runs under a keeper, which is this program again. The keeper adopts every orphan of
// the command, and kills them all when a pipe from us closes, as it does even if we are killed.
#pragma once

#include <sys/types.h>

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "common/base/file.hpp"
#include "common/base/time.hpp"
#include "lab/systems/system.hpp"

namespace rainfade {

/// The word after `rainfade` that makes it a keeper.
inline constexpr const char* kKeeperCommand = "keep-process";

/// Runs `command` as its keeper, and exits with its status, or with 128 and its signal.
[[noreturn]] void keep_process(const Command& command);

/// Neither end goes to a program that is started.
struct Pipe {
  /// Throws RunError.
  Pipe();

  /// Lets it hold a picture or more, as far as the system allows.
  void enlarge() const;

  Descriptor out_of;
  Descriptor into;
};

class Processes {
 public:
  /// Unset, the input is empty, and the output goes with the messages.
  struct Ends {
    Descriptor input{};
    Descriptor output{};
  };

  /// No shell reads the commands. They run in `folder`, unless it is empty. Throws RunError.
  Processes(const Pipeline& pipeline, const std::filesystem::path& folder, Ends ends);
  Processes(const Processes&) = delete;
  Processes& operator=(const Processes&) = delete;

  /// Waits until all have gone.
  ~Processes();

  /// Takes in what they have printed, and tells how one has ended, if any has. It never waits.
  std::optional<std::string> check();

  /// Whether all end with status 0 in that time.
  bool succeeds_within(Duration time);

  /// Sends SIGTERM, and SIGKILL soon after. It does not wait.
  void stop() { lifeline_ = Descriptor(); }

  /// The last few lines of their messages.
  std::vector<std::string> last_lines() const;

 private:
  struct Keeper {
    pid_t pid;
    std::string program;
    std::optional<int> status;
  };

  bool is_any_running() const;
  void wait_for_all();

  Descriptor lifeline_;
  Descriptor messages_;
  std::string tail_;
  std::vector<Keeper> keepers_;
};

}  // namespace rainfade
