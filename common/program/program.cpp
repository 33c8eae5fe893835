#include "common/program/program.hpp"

#include <unistd.h>

#include <exception>

#include "common/base/error.hpp"
#include "common/base/inputs.hpp"
#include "common/base/log.hpp"
#include "common/base/stop.hpp"

namespace rainfade {
namespace {

int status_descriptor = -1;

/// False if there is no supervisor to tell.
bool tell(std::string_view word, std::string_view text) {
  const std::string line = std::string(word) + " " + log::one_line(text) + "\n";
  return status_descriptor >= 0 && write(status_descriptor, line.data(), line.size()) > 0;
}

int fail(int status, std::string_view text) {
  if (!tell("error", text)) log::error(text);
  return status;
}

}  // namespace

std::string version() { return "rainfade " RAINFADE_VERSION; }

int run_program(const std::string& name, int argc, char** argv,
                const std::function<void(const std::vector<std::string>&)>& body) {
  log::set_program_name(name);
  handle_signals();
  forget_inputs();
  try {
    body({argv + 1, argv + argc});
    log::end_progress();
    return 0;
  } catch (const InputError& error) {
    // An input that was cut off while it was being opened is not a wrong one.
    if (stop_requested()) return fail(kExitFailed, "stopped before the first picture");
    return fail(kExitWrongInput, error.what());
  } catch (const ConditionError& error) {
    return fail(kExitConditionMissed, error.what());
  } catch (const std::exception& error) {
    return fail(kExitFailed, error.what());
  }
}

namespace supervisor {

void attach(int descriptor) {
  status_descriptor = descriptor;
  log::be_quiet();
}

void ready(std::uint16_t port) { tell("ready", std::to_string(port)); }

void warning(std::string_view text) {
  if (status_descriptor < 0) log::warning(text);
}

void warn_of_host_drops() {
  warning(
      "this host is dropping datagrams, which are counted apart from the link's losses; lower the "
      "load, or raise net.core.rmem_max");
}

void progress(std::string_view text) {
  if (!tell("progress", text)) log::progress(text);
}

}  // namespace supervisor
}  // namespace rainfade
