#include <fmt/core.h>

#include "common/base/error.hpp"
#include "common/base/log.hpp"
#include "common/net/rpc_client.hpp"
#include "common/program/record.hpp"
#include "lab/commands/commands.hpp"

namespace rainfade::commands {
namespace {

/// The program's own counts go at the top level, where a script looks for them.
std::string stats_text(v1::Stats stats) {
  std::string counts = json_members(stats.receiver(), ",\n  ");
  if (stats.has_sender()) counts = json_members(stats.sender(), ",\n  ");
  if (stats.has_channel()) counts = json_members(stats.channel(), ",\n  ");
  stats.clear_sender();
  stats.clear_channel();
  stats.clear_receiver();
  return fmt::format("{{\n  {},\n  {}\n}}\n", counts, json_members(stats, ",\n  "));
}

}  // namespace

void ctl(const Arguments& arguments) {
  std::string address;
  std::string action;
  std::vector<std::string> assignments;
  CommandLine line("rainfade ctl", "Reads or changes a running program, over gRPC.");
  line.required("address", "HOST:PORT", address, "The program's --control");
  line.required("action", "stats|set", action,
                "Print its counts and settings as JSON, or change settings");
  line.repeated("settings", "KEY=VALUE", assignments,
                "For set: all are changed together, or none is");
  AccessOptions access;
  access.add_token(line);
  access.add_tls_to_dial(line);
  if (!line.parse(arguments)) return;

  // Opening the connection and asking take up to five round trips, of up to ten seconds each.
  ControlClient program(Address::parse_peer(address, "the address"), access.load(),
                        std::chrono::minutes(1));
  if (action == "stats" && assignments.empty()) {
    OutputFile("-").write(stats_text(program.stats()));
  } else if (action == "set" && !assignments.empty()) {
    for (const std::string& warning : program.change(assignments)) log::warning(warning);
  } else {
    throw InputError(
        "the address is followed by `stats`, or by `set KEY=VALUE...`; see `rainfade ctl --help`");
  }
}

}  // namespace rainfade::commands
