#include <fmt/core.h>

#include <array>

#include "common/base/error.hpp"
#include "common/base/text.hpp"
#include "common/program/program.hpp"
#include "lab/commands/commands.hpp"
#include "lab/systems/processes.hpp"
#include "lab/systems/webrtc/webrtc_call.hpp"

namespace rainfade::commands {
namespace {

struct Command {
  std::string_view name;
  void (*run)(const Arguments&);
  std::string_view help;
};

constexpr std::array<Command, 18> kCommands = {{
    {"run", run, "Stream a video through a bad link in real time, as three processes"},
    {"sim", sim, "The same in virtual time: fast, and repeated exactly by a seed"},
    {"sweep", sweep, "Simulate clips, schemes and settings over many seeds, and compare them"},
    {"compare", compare,
     "Rank WebRTC, SRT, RIST, our schemes or your own pipeline, live on one link"},
    {"merge", merge, "Join the shards of a sweep"},
    {"advise", advise, "Find the scheme and settings that do best on a link"},
    {"import", import_link, "Make a link from a capture, a log or a netem line"},
    {"reproduce", reproduce, "Repeat a paper's experiments, and score its claims"},
    {"report", report,
     "Compare runs or sweeps on one page, and join the records of separate hosts"},
    {"ctl", ctl, "Read or change a running program"},
    {"dashboard", dashboard, "Watch and steer three running programs in a browser"},
    {"score", score, "Align a recording with its reference, and score it"},
    {"encode", encode, "Write standard H.263"},
    {"decode", decode, "Decode standard H.263"},
    {"schemes", schemes, "List the schemes"},
    {"systems", systems, "List the systems that `compare` can run"},
    {"links", links, "List the named links"},
    {"settings", settings, "List the settings"},
}};

std::string usage() {
  std::string text = "A testbed for video over bad links.\nUsage: rainfade COMMAND [--help]\n\n";
  for (const Command& command : kCommands)
    text += fmt::format("  {:<9} {}\n", command.name, command.help);
  return text +
         "\nExample:\n  rainfade sim -i clip.mp4 -o out/ --scheme ecc-ifr channel.ber=1e-3\n";
}

}  // namespace

void dispatch(const Arguments& arguments) {
  if (arguments.empty()) throw InputError("a command is missing; see `rainfade --help`");
  const std::string& word = arguments.front();
  if (word == "--help" || word == "-h" || word == "help") return OutputFile("-").write(usage());
  if (word == "--version") return OutputFile("-").write(version() + "\n");

  const Arguments rest(arguments.begin() + 1, arguments.end());
  // `compare` starts these two, and people have no use for them.
  if (word == kKeeperCommand) keep_process(rest);
  if (word == kWebrtcCommand) return run_webrtc_call(rest);

  std::vector<std::string> names;
  for (const Command& command : kCommands) {
    if (command.name == word) return command.run(rest);
    names.emplace_back(command.name);
  }
  throw InputError(fmt::format("unknown command '{}'; did you mean {}? See `rainfade --help`", word,
                               nearest_word(word, names)));
}

}  // namespace rainfade::commands
