#include <fmt/core.h>

#include <algorithm>

#include "common/base/error.hpp"
#include "common/base/log.hpp"
#include "common/program/command_line.hpp"
#include "common/program/program.hpp"
#include "common/settings/link_rules.hpp"
#include "common/settings/load.hpp"
#include "common/settings/paths.hpp"
#include "sender/live.hpp"
#include "sender/other_players.hpp"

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

void read_places(const Arguments& to, const Arguments& paths, SenderOptions& options) {
  if (!to.empty() && !paths.empty())
    throw InputError(
        "--to is for several receivers and --path for several ways to one; give only one kind");
  if (paths.size() > kMostPaths)
    throw InputError(fmt::format("give --path at most {} times", kMostPaths));
  if ((to.empty() && paths.empty()) || to.size() > kMostDestinations)
    throw InputError(fmt::format(
        "--to is required, at most {} times, or else --path; see `rainfade-sender --help`",
        kMostDestinations));
  for (const std::string& address : to) options.to.push_back(Address::parse_peer(address, "--to"));
  for (const std::string& route : paths) options.paths.push_back(Route::parse(route, "--path"));
}

/// A back channel on each path, so that losing one loses no control. One --dial serves for them
/// all: if its host is that of a path, each path dials its own host at that port.
std::vector<Route> routes_to_dial(const Arguments& given, std::span<const Route> paths) {
  std::vector<Route> routes;
  for (const std::string& address : given)
    routes.push_back({Address::parse_peer(address, "--dial")});
  if (routes.size() > 1 && routes.size() != paths.size())
    throw InputError("give --dial once, or once for each --path");
  if (routes.size() == 1 && paths.size() > 1) {
    const Address named = routes.front().to;
    const bool is_of_path =
        std::ranges::any_of(paths, [&](const Route& path) { return path.to.host == named.host; });
    routes.clear();
    for (const Route& path : paths)
      routes.push_back({{is_of_path ? path.to.host : named.host, named.port}});
  }
  for (std::size_t path = 0; path < std::min(routes.size(), paths.size()); ++path)
    routes[path].from = paths[path].from;
  return routes;
}

/// The sender has as many paths as it was given, whatever a file that it shares with a channel
/// says.
Settings for_paths(const Settings& given, const SenderOptions& options) {
  if (!options.paths.empty() && (options.from || has_other_player(given, options)))
    throw InputError(
        "--path leads to a receiver of ours; with --from, --sdp or feedback.rtcp, use --to");
  if (given.link().has_paths() && options.paths.size() < 2 && path_count(given) == 1)
    log::warning("link.paths is ignored: there is only one path; repeat --path");
  Settings settings = with_paths(given, std::max(static_cast<int>(options.paths.size()), 1));
  check_link(settings);
  return settings;
}

void sender_main(const Arguments& arguments) {
  SenderOptions options;
  SettingsRequest request;
  request.sections = kSenderSections;
  request.also_uses = {"channel.schedule"};
  std::vector<std::string> to;
  std::optional<std::string> control;
  std::vector<std::string> paths;
  std::vector<std::string> dial;
  std::optional<std::string> from;
  KeyOptions key;
  AccessOptions access;

  CommandLine line("rainfade-sender", "Encodes a video, protects it and sends it over UDP.");
  line.input(request);
  line.repeated("--to", "HOST:PORT", to, "A channel or a receiver; repeat it for several");
  line.repeated("--path", "HOST:PORT[,from=ADDRESS|INTERFACE]", paths,
                "In place of --to: one of up to four ways to one receiver");
  line.option("--control", "HOST:PORT", control, "Serve the back channel and `rainfade ctl` here");
  line.repeated(
      "--dial", "HOST:PORT", dial,
      "Open the back channel to a receiver's --accept, as from behind a NAT; on each --path");
  line.option("--from", "HOST:PORT", from,
              "Send to the first --to from here, where its RTCP comes back to");
  line.flag("--wait", options.wait_for_receivers,
            "Hold the first picture until a receiver is on the back channel for each --to, or for "
            "the paths");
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

  read_places(to, paths, options);
  if (control) options.control = Address::parse(*control, "--control");
  options.dial = routes_to_dial(dial, options.paths);
  if (from) options.from = Address::parse(*from, "--from");
  if (options.wait_for_receivers && !control && dial.empty()) {
    throw InputError("--wait needs a back channel; add --control, or --dial");
  }
  if (options.save_source && !options.folder.path) {
    throw InputError("--save-source needs a folder; add -o");
  }
  options.access = access.load();
  options.key = key.load();
  const Settings settings = for_paths(settings_for(request), options);
  run_sender(options.key ? with_room_for_tags(settings) : settings, options);
}

}  // namespace
}  // namespace rainfade

int main(int argc, char** argv) {
  return rainfade::run_program("rainfade-sender", argc, argv, rainfade::sender_main);
}
