// `rainfade dashboard`, for programs that were started by hand or in containers.
#include "lab/dashboard/dashboard.hpp"

#include "common/base/stop.hpp"
#include "lab/commands/commands.hpp"

namespace rainfade::commands {

void dashboard(const Arguments& arguments) {
  std::string listen;
  std::string sender;
  std::string channel;
  std::string receiver;
  AccessOptions access;
  CommandLine line("rainfade dashboard",
                   "Serves a page that shows and steers a running stream, until it is stopped.");
  line.required("--listen", "HOST:PORT", listen, "Serve the page here; :PORT is loopback only");
  line.required("--sender", "HOST:PORT", sender, "The sender's --control");
  line.required("--channel", "HOST:PORT", channel, "The channel's --control");
  line.required("--receiver", "HOST:PORT", receiver, "The receiver's --control");
  access.add_token(line);
  access.add_tls_to_dial(line);
  if (!line.parse(arguments)) return;

  const Watched programs{Address::parse_peer(sender, "--sender"),
                         Address::parse_peer(channel, "--channel"),
                         Address::parse_peer(receiver, "--receiver")};
  Dashboard page(Address::parse(listen, "--listen"), access.load());
  page.watch(programs);
  for (EventLoop loop; !stop_requested();) loop.wait(std::nullopt);
}

}  // namespace rainfade::commands
