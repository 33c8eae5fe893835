#include "lab/live/live_run.hpp"

#include <fmt/core.h>

#include <array>
#include <deque>

#include "common/base/error.hpp"
#include "common/base/log.hpp"
#include "common/base/stop.hpp"
#include "common/net/udp.hpp"
#include "common/program/record.hpp"
#include "common/settings/link_rules.hpp"
#include "common/settings/paths.hpp"
#include "common/settings/schedule.hpp"
#include "lab/dashboard/dashboard.hpp"
#include "lab/live/child.hpp"
#include "lab/live/join.hpp"
#include "lab/live/live_video_flows.hpp"
#include "receiver/playout/stream_player.hpp"

namespace rainfade {
namespace {

namespace fs = std::filesystem;
using Arguments = std::vector<std::string>;

/// Time for the receiver to hear of the end, past the link's delay and its own latency.
constexpr std::chrono::seconds kTimeToDrain{5};

std::string loopback(std::uint16_t port) { return fmt::format(":{}", port); }

/// UDP ports that are free now. Each program must know the next one's before that one starts.
std::vector<std::string> free_udp_addresses(std::size_t count) {
  EventLoop loop;
  std::deque<UdpSocket> held;
  std::vector<std::string> addresses;
  while (held.size() < count)
    addresses.push_back(
        loopback(held.emplace_back(loop, Address::parse(":0", ""), nullptr).local().port));
  return addresses;
}

/// `arguments`, then the folder and every setting.
Arguments with_plan(Arguments arguments, const RunPlan& plan) {
  arguments.insert(arguments.end(), {"--output=" + plan.folder.string(), "--force"});
  for (const std::string& argument : plan.access.arguments()) arguments.push_back(argument);
  std::ranges::move(arguments_of(plan.settings), std::back_inserter(arguments));
  return arguments;
}

/// The longest that a picture may take from capture to play-out, on one path alone.
Duration path_time(const Settings& settings, const Recordings& recordings) {
  const Replay replay = recordings.forward.replay(settings.channel(), {});
  double longest_ms = 0;
  for (const Settings& state : timeline(settings)) {
    const v1::ChannelSettings& link = state.channel();
    const double queue_ms = link.rate_kbps() > 0 ? longest_wait_ms(link, link.rate_kbps()) : 0;
    const double delay_ms =
        replay.delays != nullptr ? replay.delays->most(Recorded::kDelay) : link.delay_ms();
    const double forward_ms = delay_ms + queue_ms + delay_spread_ms(state);
    const double round_trip_ms = forward_ms + std::max(delay_ms, state.back_channel().delay_ms());
    // An unset latency leaves time for requests to the sender.
    const int requests = settings.receiver().has_latency_ms() ? 0 : StreamPlayer::kMostRequests;
    longest_ms = std::max(longest_ms, forward_ms + requests * round_trip_ms);
  }
  return from_milliseconds(std::min(longest_ms, 100'000.0) + settings.receiver().latency_ms() +
                           settings.fec().depth_ms() + settings.receiver().patience_ms());
}

Duration link_time(const RunPlan& plan) {
  Duration longest{};
  for (int path = 0; path < path_count(plan.settings); ++path)
    longest =
        std::max(longest, path_time(of_path(plan.settings, path), plan.recordings.of_path(path)));
  return longest;
}

/// Returns where to dial the child, given the address that it was told to listen on.
std::string await_ready(Child& child, Address listening = Address::parse(":0", "")) {
  while (!child.port()) {
    if (stop_requested()) throw RunError("stopped before the first picture");
    child.throw_if_failed();
    Child::follow(std::array{&child}, std::nullopt);
  }
  listening.port = *child.port();
  if (listening.host == "0.0.0.0") listening.host = "127.0.0.1";
  if (listening.host == "::") listening.host = "::1";
  return listening.to_string();
}

/// Follows the three until the stream is over, and stops them in the order in which video flows, so
/// that every picture sent is played and counted. Returns whether it was cut short.
bool supervise(Child& sender, Child& channel, Child& receiver, Duration link_time) {
  const std::array all = {&sender, &channel, &receiver};
  const auto follow = [&](std::optional<Time> deadline) {
    Child::follow(all, deadline);
    for (const Child* child : all) child->throw_if_failed();
  };

  while (sender.is_running() && channel.is_running() && receiver.is_running() &&
         !stop_requested()) {
    follow(std::nullopt);
  }
  const bool interrupted = stop_requested() || !channel.is_running();
  sender.ask_to_stop();
  while (sender.is_running()) follow(std::nullopt);

  const Time deadline = clock_now() + link_time + kTimeToDrain;
  while (receiver.is_running() && clock_now() < deadline) follow(deadline);
  for (Child* child : {&receiver, &channel}) {
    child->ask_to_stop();
    while (child->is_running()) follow(std::nullopt);
  }
  return interrupted;
}

struct Streamed {
  FolderLock lock;
  bool interrupted;
};

/// Runs the three programs, which leave their files in the folder.
Streamed stream(const RunPlan& plan) {
  const Access access = plan.access.load();
  std::optional<Dashboard> dashboard;
  if (plan.dashboard) dashboard.emplace(*plan.dashboard, access);
  std::optional<LiveVideoFlows> rivals;
  if (LiveVideoFlows::are_wanted(plan)) rivals.emplace(plan);
  const std::size_t paths = path_count(plan.settings);
  const std::vector<std::string> ports =
      free_udp_addresses(1 + paths + (rivals ? rivals->count() : 0));
  const std::string& receiver_address = ports[0];
  const std::span<const std::string> path_addresses = std::span(ports).subspan(1, paths);

  const Address sender_control = plan.sender_control.value_or(Address::parse(":0", ""));
  const Address channel_control = plan.channel_control.value_or(Address::parse(":0", ""));

  Arguments sender_arguments = {"--input=" + plan.source.input, "--control",
                                sender_control.to_string(), "--wait"};
  for (const std::string& address : path_addresses)
    sender_arguments.push_back((paths > 1 ? "--path=" : "--to=") + address);
  if (plan.saves_source()) sender_arguments.emplace_back("--save-source");
  Child sender("rainfade-sender", with_plan(sender_arguments, plan));
  const std::string upstream = await_ready(sender, sender_control);
  FolderLock lock = lock_folder(plan, FolderWriter::kLiveRun);

  Arguments channel_arguments = {
      "--listen",  path_addresses.front(),      "--to",       receiver_address,
      "--control", channel_control.to_string(), "--upstream", upstream};
  for (const std::string& address : path_addresses.subspan(1))
    channel_arguments.push_back(fmt::format("--path={},{}", address, receiver_address));
  if (plan.pcap) channel_arguments.push_back("--pcap=" + *plan.pcap);
  std::vector<Address> entrances;
  for (const std::string& port : std::span(ports).subspan(1 + paths)) {
    channel_arguments.push_back(
        fmt::format("--flow={},{}", port, loopback(rivals->port(entrances.size()))));
    entrances.push_back(Address::parse(port, ""));
  }
  Child channel("rainfade-channel", with_plan(channel_arguments, plan));
  const std::string feedback = await_ready(channel, channel_control);
  log::info(fmt::format("`rainfade ctl` reaches the channel at {} and the sender at {}", feedback,
                        upstream));

  // Neither writes a record before the first picture, which waits for the receiver.
  begin_run(plan);
  Arguments receiver_arguments = {"--listen", receiver_address, "--feedback", feedback};
  if (dashboard) receiver_arguments.emplace_back("--control=:0");
  if (plan.video) receiver_arguments.push_back("--video=" + *plan.video);
  if (!plan.saves_video) receiver_arguments.emplace_back("--no-video");
  if (plan.window.wanted()) receiver_arguments.emplace_back(plan.window.tint ? "--tint" : "--show");
  Child receiver("rainfade-receiver", with_plan(receiver_arguments, plan));
  const std::string shown = await_ready(receiver);
  if (dashboard)
    dashboard->watch(
        {Address::parse(upstream, ""), Address::parse(feedback, ""), Address::parse(shown, "")});

  if (rivals) rivals->start(Address::parse(feedback, ""), access, entrances);
  const bool interrupted = supervise(sender, channel, receiver, link_time(plan));
  if (rivals) rivals->finish();
  return {std::move(lock), interrupted};
}

}  // namespace

v1::Summary run_live(const RunPlan& plan) {
  // The receiver would find this out only after the earlier results had been removed.
  if (plan.window.wanted()) const Window has_display(plan.window);
  const Streamed streamed = stream(plan);
  ignore_stop_requests();
  v1::Summary summary = join_own_run(plan, streamed.interrupted);
  for (const std::string_view record : {kSenderRecord, kChannelRecord, kReceiverRecord,
                                        kSentPictures, kPlayedPictures, kLinkIntervals}) {
    fs::remove(plan.folder / record);
  }
  return summary;
}

}  // namespace rainfade
