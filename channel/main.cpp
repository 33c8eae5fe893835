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
  request.sections = kChannelSections;
  request.also_uses = {"link.mtu"};
  std::string listen;
  std::string to;
  std::optional<std::string> control;
  std::optional<std::string> upstream;
  AccessOptions access;

  CommandLine line("rainfade-channel", "Relays UDP through a bad link, until it is stopped.");
  line.required("--listen", "HOST:PORT", listen, "Take datagrams here; :PORT is loopback only");
  line.required("--to", "HOST:PORT", to, "Forward them here");
  line.option("--control", "HOST:PORT", control, "Serve the back channel and `rainfade ctl` here");
  line.option("--upstream", "HOST:PORT", upstream, "Relay the back channel to this sender");
  line.option("--seed", "N", request.seed, "Fixes the random draws");
  line.option("-o,--output", "DIR", options.folder.path, "Write channel.json here");
  line.option("--pcap", "FILE", options.pcap, "Capture both sides; - is stdout");
  line.option("--save-losses", "FILE", options.losses,
              "Record the losses, for channel.loss_pattern");
  access.add_all(line);
  line.force(options.folder.overwrite);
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
  if (upstream && options.upstream->to_string() == options.control->to_string()) {
    throw InputError("--upstream is the same as --control; give it the sender's --control");
  }
  options.access = access.load();
  run_channel(settings_for(request), options);
}

}  // namespace
}  // namespace rainfade

int main(int argc, char** argv) {
  return rainfade::run_program("rainfade-channel", argc, argv, rainfade::channel_main);
}
