#include "common/program/command_line.hpp"
#include "common/program/program.hpp"
#include "common/settings/link_rules.hpp"
#include "common/settings/load.hpp"
#include "receiver/codecs/rtp_video/foreign_stream.hpp"
#include "receiver/live.hpp"

namespace rainfade {
namespace {

void receiver_main(const Arguments& arguments) {
  ReceiverOptions options;
  SettingsRequest request;
  request.sections = kReceiverSections;
  request.also_uses = kKeysOfSpread;
  request.also_uses.insert(request.also_uses.end(), {"fec.decision", "fec.rescue"});
  std::string listen;
  std::optional<std::string> feedback;
  std::optional<std::string> control;
  std::optional<std::string> sdp;
  std::optional<std::string> key_file;
  AccessOptions access;
  bool no_video = false;

  CommandLine line("rainfade-receiver",
                   "Receives a stream, corrects and conceals it, and plays it out.");
  line.required("--listen", "HOST:PORT", listen, "Take datagrams here; :PORT is loopback only");
  line.option("--feedback", "HOST:PORT", feedback, "Dial the channel's or the sender's --control");
  line.option("--control", "HOST:PORT", control, "Serve `rainfade ctl` here");
  line.option("--sdp", "FILE", sdp,
              "Another program's session description, if its H.264 lacks parameter sets");
  line.flag("--stay", options.stay, "Wait for another stream when one ends");
  line.option("--video", "FILE", options.video,
              "Write the video as its name implies; - is Y4M on stdout");
  line.flag("--show", options.window.show, "Play in a window");
  line.flag("--tint", options.window.tint, "As --show, with the concealed macroblocks tinted");
  line.option("-o,--output", "DIR", options.folder.path, "Write the video and the record here");
  line.flag("--no-video", no_video, "Write only the record there, which then cannot be scored");
  access.add_all(line);
  line.option("--key-file", "FILE", key_file,
              "Take only datagrams tagged with this secret; $RAINFADE_KEY by default");
  line.force(options.folder.overwrite);
  line.settings(request);
  line.supervision(request);
  if (!line.parse(arguments)) return;

  options.saves_video = !no_video;
  options.listen = Address::parse(listen, "--listen");
  if (feedback) options.feedback = Address::parse_peer(*feedback, "--feedback");
  if (control) options.control = Address::parse(*control, "--control");
  if (sdp)
    options.parameter_sets = h264::parameter_sets_in(read_text(*sdp, kLargestSettingsFile), *sdp);
  options.access = access.load();
  options.key = read_stream_key(key_file);
  run_receiver(settings_for(request), options);
}

}  // namespace
}  // namespace rainfade

int main(int argc, char** argv) {
  return rainfade::run_program("rainfade-receiver", argc, argv, rainfade::receiver_main);
}
