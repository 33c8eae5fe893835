#include "channel/live.hpp"
#include "common/base/error.hpp"
#include "common/program/command_line.hpp"
#include "common/program/program.hpp"
#include "common/settings/load.hpp"

namespace rainfade {
namespace {

void channel_main(const Arguments& arguments) {
  ChannelOptions options;
  SettingsRequest request;
  request.sections = {"channel"};
  std::string listen;
  std::string to;
  std::optional<std::string> control;
  std::optional<std::string> upstream;

  CommandLine line("rainfade-channel", "Relays UDP through a bad link, until it is stopped.");
  line.required("--listen", "HOST:PORT", listen, "Take datagrams here; :PORT is loopback only");
  line.required("--to", "HOST:PORT", to, "Forward them here");
  line.option("--control", "HOST:PORT", control, "Serve the gRPC back channel here");
  line.option("--upstream", "HOST:PORT", upstream, "Relay the back channel to this sender");
  line.option("--seed", "N", request.seed, "Fixes the random draws");
  line.option("-o,--output", "DIR", options.folder, "Write channel.jsonl here");
  line.force(options.overwrite);
  line.settings(request);
  line.supervision(request);
  if (!line.parse(arguments)) return;

  options.listen = Address::parse(listen, "--listen");
  options.to = Address::parse_peer(to, "--to");
  if (control) options.control = Address::parse(*control, "--control");
  if (upstream) options.upstream = Address::parse_peer(*upstream, "--upstream");
  if (upstream && !control) {
    throw InputError("--upstream has nothing to relay; add --control for the receiver to dial");
  }
  if (options.listen.to_string() == options.to.to_string()) {
    throw InputError(
        "--to is the same as --listen, so datagrams would go round for ever; change one");
  }
  run_channel(settings_for(request), options);
}

}  // namespace
}  // namespace rainfade

int main(int argc, char** argv) {
  return rainfade::run_program("rainfade-channel", argc, argv, rainfade::channel_main);
}
