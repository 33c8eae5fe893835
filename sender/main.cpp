#include "common/base/error.hpp"
#include "common/program/command_line.hpp"
#include "common/program/program.hpp"
#include "common/settings/load.hpp"
#include "sender/live.hpp"

namespace rainfade {
namespace {

void sender_main(const Arguments& arguments) {
  SenderOptions options;
  SettingsRequest request;
  request.sections = {"source", "codec", "fec", "feedback", "link"};
  std::string to;
  std::optional<std::string> control;

  CommandLine line("rainfade-sender", "Encodes a video, protects it and sends it over UDP.");
  line.input(request);
  line.required("--to", "HOST:PORT", to, "The channel, or a receiver");
  line.option("--control", "HOST:PORT", control, "Serve the gRPC back channel here");
  line.flag("--wait", options.wait_for_receiver,
            "Hold the first picture until a receiver dials in");
  line.option("-o,--output", "DIR", options.folder, "Write sender.jsonl here");
  line.flag("--save-source", options.save_source, "Write source.y4m there too, for scoring");
  line.force(options.overwrite);
  line.settings(request);
  line.supervision(request);
  if (!line.parse(arguments)) return;

  options.to = Address::parse_peer(to, "--to");
  if (control) options.control = Address::parse(*control, "--control");
  if (options.wait_for_receiver && !control)
    throw InputError("--wait needs a back channel; add --control");
  if (options.save_source && !options.folder)
    throw InputError("--save-source needs a folder; add -o");
  run_sender(settings_for(request), options);
}

}  // namespace
}  // namespace rainfade

int main(int argc, char** argv) {
  return rainfade::run_program("rainfade-sender", argc, argv, rainfade::sender_main);
}
