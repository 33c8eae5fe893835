// What every program's main() shares: signals, exit statuses, and talking to a supervisor.
#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

namespace rainfade {

inline constexpr int kExitFailed = 1;
inline constexpr int kExitWrongInput = 2;
inline constexpr int kExitConditionMissed = 3;

std::string version();

/// Runs `body` on the arguments, and turns what it throws into one line and an exit status.
int run_program(const std::string& name, int argc, char** argv,
                const std::function<void(const std::vector<std::string>&)>& body);

/// A program that `rainfade run` starts writes lines to a descriptor instead of to the terminal:
/// "ready PORT" once it listens, "progress TEXT", and "error TEXT" before it exits.
namespace supervisor {

void attach(int descriptor);

/// `port` is the program's gRPC port, or 0 if it has none.
void ready(std::uint16_t port);

/// Logs what the record shows too, unless there is a supervisor to read it there.
void warning(std::string_view text);
void warn_of_host_drops();

/// Goes to the supervisor if there is one, and otherwise to the progress line.
void progress(std::string_view text);

}  // namespace supervisor
}  // namespace rainfade
