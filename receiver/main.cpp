#include "common/base/error.hpp"
#include "common/program/command_line.hpp"
#include "common/program/program.hpp"
#include "common/settings/link_rules.hpp"
#include "common/settings/load.hpp"
#include "common/settings/paths.hpp"
#include "receiver/live.hpp"

namespace rainfade {
namespace {

void receiver_main(const Arguments& arguments) {
  ReceiverOptions options;
  SettingsRequest request;
  request.sections = kReceiverSections;
  request.also_uses = kKeysOfSpread;
  request.also_uses.insert(request.also_uses.end(),
                           {"fec.decision", "fec.rescue", "feedback.rtcp"});
  std::string listen;
  std::vector<std::string> feedback;
  std::optional<std::string> control;
  std::optional<std::string> sdp;
  std::optional<std::string> accept;
  std::optional<std::string> rtcp_to;
  std::optional<std::string> forward;
  KeyOptions key;
  AccessOptions access;
  bool no_video = false;

  CommandLine line("rainfade-receiver",
                   "Receives a stream, corrects and conceals it, and plays it out.");
  line.required("--listen", "HOST:PORT", listen,
                "Take datagrams here, or from this multicast group; :PORT is loopback only");
  line.repeated("--feedback", "HOST:PORT", feedback,
                "Dial the channel's or the sender's --control; repeat it for each path");
  line.option("--accept", "HOST:PORT", accept,
              "Serve the back channel here, for a sender's --dial");
  line.option("--rtcp-to", "HOST:PORT", rtcp_to,
              "Send feedback.rtcp's reports here, and not to where the stream comes from");
  line.option("--control", "HOST:PORT", control, "Serve `rainfade ctl` here");
  line.option("--sdp", "FILE", sdp,
              "Another program's session description, if its stream lacks parameter sets");
  line.flag("--stay", options.stay, "Wait for another stream when one ends");
  line.option("--video", "FILE", options.video,
              "Write the video as its name implies; - is Y4M on stdout");
  line.option("--coded", "FILE", options.coded_video,
              "Write the repaired H.264 or H.265 as it was coded; - is stdout");
  line.option("--forward", "HOST:PORT", forward, "Hand it on to a player, as standard RTP");
  line.option("--forward-sdp", "FILE", options.forward_description,
              "Write that player's session description");
  line.flag("--show", options.window.show, "Play in a window");
  line.flag("--tint", options.window.tint, "As --show, with the concealed macroblocks tinted");
  line.option("-o,--output", "DIR", options.folder.path, "Write the video and the record here");
  line.flag("--no-video", no_video, "Write only the record there, which then cannot be scored");
  access.add_all(line);
  key.add(line);
  line.force(options.folder.overwrite);
  line.settings(request);
  line.supervision(request);
  if (!line.parse(arguments)) return;

  options.saves_video = !no_video;
  options.listen = Address::parse(listen, "--listen");
  if (feedback.size() > kMostPaths)
    throw InputError("give --feedback at most " + std::to_string(kMostPaths) +
                     " times, once for each path");
  for (const std::string& address : feedback)
    options.feedback.push_back(Address::parse_peer(address, "--feedback"));
  if (control) options.control = Address::parse(*control, "--control");
  if (accept) options.accept = Address::parse(*accept, "--accept");
  if (rtcp_to) options.rtcp_to = Address::parse_peer(*rtcp_to, "--rtcp-to");
  if (forward) options.forward = Address::parse_peer(*forward, "--forward");
  if (options.forward_description && !forward)
    throw InputError("--forward-sdp describes what --forward sends; add that");
  if (options.video == "-" && options.coded_video == "-")
    throw InputError("--video and --coded cannot both be stdout; name a file");
  if (sdp) options.session = read_session(read_text(*sdp, kLargestSettingsFile), *sdp);
  options.access = access.load();
  options.key = key.load();
  const Settings settings = settings_for(request);
  if (rtcp_to && !settings.feedback().rtcp())
    throw InputError("--rtcp-to needs feedback.rtcp=true");
  run_receiver(settings, options);
}

}  // namespace
}  // namespace rainfade

int main(int argc, char** argv) {
  return rainfade::run_program("rainfade-receiver", argc, argv, rainfade::receiver_main);
}
