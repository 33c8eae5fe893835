#include <fmt/core.h>

#include <algorithm>

#include "channel/live.hpp"
#include "common/base/error.hpp"
#include "common/base/text.hpp"
#include "common/program/command_line.hpp"
#include "common/program/program.hpp"
#include "common/settings/load.hpp"
#include "common/settings/paths.hpp"

namespace rainfade {
namespace {

std::vector<PortPair> paired(const Arguments& listens, const Arguments& targets) {
  if (listens.empty() || targets.empty()) {
    throw InputError(fmt::format("{} is required; see `rainfade-channel --help`",
                                 listens.empty() ? "--listen" : "--to"));
  }
  if (listens.size() != targets.size() || listens.size() > PortPairs::kMostPairs) {
    throw InputError(fmt::format("give one --to for each --listen, and at most {} of each",
                                 PortPairs::kMostPairs));
  }
  std::vector<PortPair> pairs;
  for (std::size_t i = 0; i < listens.size(); ++i)
    pairs.push_back(
        {Address::parse(listens[i], "--listen"), Address::parse_peer(targets[i], "--to")});
  return pairs;
}

PortPair parse_pair(const std::string& text, std::string_view option) {
  const auto ends = split(text, ',');
  if (ends.size() != 2)
    throw InputError(fmt::format("{0} takes two addresses, as in {0} :6002,:6004", option));
  return {Address::parse(ends[0], option), Address::parse_peer(ends[1], option)};
}

/// A path that has settings and no port would still carry the back channel, so it is left out.
Settings for_paths(const Settings& settings, int paths) {
  if (path_count(settings) > paths) {
    supervisor::warning(fmt::format("{}.* is ignored: it has no port; add --path LISTEN,TO",
                                    kPathSections.at(paths)));
  }
  return with_paths(settings, paths);
}

void channel_main(const Arguments& arguments) {
  ChannelOptions options;
  SettingsRequest request;
  request.sections = kChannelSections;
  request.also_uses = {"link.mtu"};
  std::vector<std::string> listens;
  std::vector<std::string> targets;
  std::vector<std::string> paths;
  std::vector<std::string> flows;
  std::optional<std::string> control;
  std::optional<std::string> upstream;
  AccessOptions access;

  CommandLine line("rainfade-channel", "Relays UDP through a bad link, until it is stopped.");
  line.repeated("--listen", "HOST:PORT", listens, "Take datagrams here; :PORT is loopback only");
  line.repeated("--to", "HOST:PORT", targets,
                "Forward them here; repeat the two for more pairs on the same link");
  line.repeated("--path", "LISTEN,TO", paths,
                "A pair on a link of its own: path2, then path3 and path4");
  line.repeated("--flow", "LISTEN,TO", flows,
                "A pair that is counted apart, as the next video flow of channel.cross");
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

  options.pairs = paired(listens, targets);
  if (paths.size() >= kMostPaths)
    throw InputError(
        fmt::format("--listen is the first path; give --path at most {} times", kMostPaths - 1));
  std::uint8_t path = 0;
  for (const std::string& text : paths)
    options.pairs.emplace_back(parse_pair(text, "--path")).lane.path = ++path;
  for (const std::string& text : flows) options.flows.push_back(parse_pair(text, "--flow"));
  if (control) options.control = Address::parse(*control, "--control");
  if (upstream) options.upstream = Address::parse_peer(*upstream, "--upstream");
  if (upstream && !control) {
    throw InputError("--upstream has nothing to relay; add --control for the receiver to dial");
  }
  if (upstream && options.upstream->to_string() == options.control->to_string()) {
    throw InputError("--upstream is the same as --control; give it the sender's --control");
  }
  options.access = access.load();
  RecordingShelf shelf;
  const Settings settings = for_paths(settings_for(shelf.serving(request)), path + 1);
  const Recordings recordings = shelf.load(settings);
  std::ranges::for_each(recordings.warnings(settings), supervisor::warning);
  run_channel(settings, recordings, options);
}

}  // namespace
}  // namespace rainfade

int main(int argc, char** argv) {
  return rainfade::run_program("rainfade-channel", argc, argv, rainfade::channel_main);
}
