#include "common/base/error.hpp"
#include "common/program/command_line.hpp"
#include "common/program/program.hpp"
#include "common/settings/load.hpp"
#include "sender/live.hpp"

namespace rainfade {
namespace {

constexpr std::size_t kMostDestinations = 16;

Settings with_room_for_tags(Settings settings) {
  constexpr int kLeastMtu = 176;
  if (settings.link().mtu() < kLeastMtu)
    throw InputError("a key's tags need more room; raise link.mtu to " + std::to_string(kLeastMtu));
  settings.mutable_link()->set_mtu(settings.link().mtu() - int{wire::StreamKey::kTagBytes});
  return settings;
}

void sender_main(const Arguments& arguments) {
  SenderOptions options;
  SettingsRequest request;
  request.sections = kSenderSections;
  request.also_uses = {"channel.schedule"};
  std::vector<std::string> to;
  std::optional<std::string> control;
  std::optional<std::string> dial;
  std::optional<std::string> from;
  KeyOptions key;
  AccessOptions access;

  CommandLine line("rainfade-sender", "Encodes a video, protects it and sends it over UDP.");
  line.input(request);
  line.repeated("--to", "HOST:PORT", to, "A channel or a receiver; repeat it for several");
  line.option("--control", "HOST:PORT", control, "Serve the back channel and `rainfade ctl` here");
  line.option("--dial", "HOST:PORT", dial,
              "Open the back channel to a receiver's --accept, as from behind a NAT");
  line.option("--from", "HOST:PORT", from,
              "Send to the first --to from here, where its RTCP comes back to");
  line.flag("--wait", options.wait_for_receivers,
            "Hold the first picture until a receiver is on the back channel for each --to");
  line.option("-o,--output", "DIR", options.folder.path, "Write sender.json and sender.jsonl here");
  line.flag("--save-source", options.save_source,
            "Write the source's pictures there too, for scoring");
  line.option("--sdp", "FILE", options.session_description,
              "Write a session description, by which a player at the first --to takes the stream");
  access.add_all(line);
  key.add(line);
  line.force(options.folder.overwrite);
  line.settings(request);
  line.supervision(request);
  if (!line.parse(arguments)) return;

  if (to.empty() || to.size() > kMostDestinations) {
    throw InputError("--to is required, at most " + std::to_string(kMostDestinations) +
                     " times; see `rainfade-sender --help`");
  }
  for (const std::string& address : to) options.to.push_back(Address::parse_peer(address, "--to"));
  if (control) options.control = Address::parse(*control, "--control");
  if (dial) options.dial = Address::parse_peer(*dial, "--dial");
  if (from) options.from = Address::parse(*from, "--from");
  if (options.wait_for_receivers && !control && !dial) {
    throw InputError("--wait needs a back channel; add --control, or --dial");
  }
  if (options.save_source && !options.folder.path) {
    throw InputError("--save-source needs a folder; add -o");
  }
  options.access = access.load();
  options.key = key.load();
  const Settings settings = settings_for(request);
  run_sender(options.key ? with_room_for_tags(settings) : settings, options);
}

}  // namespace
}  // namespace rainfade

int main(int argc, char** argv) {
  return rainfade::run_program("rainfade-sender", argc, argv, rainfade::sender_main);
}
