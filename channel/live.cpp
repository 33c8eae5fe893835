#include "channel/live.hpp"

#include <fmt/core.h>

#include "channel/channel.hpp"
#include "common/base/log.hpp"
#include "common/base/stop.hpp"
#include "common/net/back_channel.hpp"
#include "common/program/program.hpp"
#include "common/program/record.hpp"
#include "proto/settings.pb.h"

namespace rainfade {
namespace {

std::string describe(const v1::ChannelCounts& counts) {
  return fmt::format("{} datagrams, {} lost, {} bit errors", counts.datagrams(),
                     counts.datagrams_lost(), counts.bit_errors());
}

}  // namespace

void run_channel(const v1::Settings& settings, const ChannelOptions& options) {
  EventLoop loop;
  Channel core(settings.channel(), settings.seed());
  const auto take_in = [&](const auto& arrival) { core.receive(arrival, clock_now()); };
  const UdpListener in(loop, options.listen, take_in);
  UdpSender out(loop, options.to);
  std::optional<BackChannelServer> downstream;
  std::optional<BackChannelClient> upstream;
  if (options.control) downstream.emplace(loop, *options.control, take_in);
  if (options.upstream) upstream.emplace(loop, *options.upstream, take_in);
  std::optional<std::filesystem::path> record;
  if (options.folder) record = claim_output(*options.folder, kChannelRecord, options.overwrite);

  log::info(
      fmt::format("relaying UDP port {} to {}{}", in.port(), options.to.to_string(),
                  downstream ? fmt::format("; feedback on TCP port {}", downstream->port()) : ""));
  supervisor::ready(downstream ? downstream->port() : 0);

  while (!stop_requested()) {
    loop.wait(core.next_wakeup());
    const Channel::Output output = core.poll(clock_now());
    out.send(output.datagrams);
    for (const v1::Feedback& feedback : output.feedback) {
      if (upstream) upstream->send(feedback);
    }
    for (const v1::SenderStatus& status : output.statuses) {
      if (downstream) downstream->send(status);
    }
    if (!output.datagrams.empty()) log::progress(describe(core.counts()));
  }

  loop.wait(clock_now());  // counts what is still in the socket
  if (record) OutputFile(*record).write(json_line(core.counts()));
  log::info(describe(core.counts()));
  if (core.counts().datagrams_overflowed() > 0) {
    log::warning(fmt::format(
        "{} more datagrams were dropped by a full delay queue; lower the delay or the rate",
        core.counts().datagrams_overflowed()));
  }
}

}  // namespace rainfade
