#include "lab/live_run.hpp"

#include <fmt/core.h>

#include <array>
#include <fstream>

#include "common/base/error.hpp"
#include "common/base/log.hpp"
#include "common/base/stop.hpp"
#include "common/net/event_loop.hpp"
#include "common/program/record.hpp"
#include "lab/child.hpp"

namespace rainfade {
namespace {

namespace fs = std::filesystem;
using Arguments = std::vector<std::string>;

/// Time for the receiver to hear of the end, past the link's delay and its own latency.
constexpr std::chrono::seconds kTimeToDrain{5};

std::string loopback(std::uint16_t port) { return fmt::format(":{}", port); }

/// Two UDP ports that are free now. Each program must know the next one's before that one starts.
std::array<std::string, 2> free_udp_addresses() {
  EventLoop loop;
  const Address any = Address::parse(":0", "");
  const UdpListener first(loop, any, {});
  const UdpListener second(loop, any, {});
  return {loopback(first.port()), loopback(second.port())};
}

/// `arguments`, then the folder and every setting.
Arguments with_plan(Arguments arguments, const RunPlan& plan) {
  arguments.insert(arguments.end(), {"--output=" + plan.folder.string(), "--force"});
  for (const Setting& setting : all_settings()) {
    const auto value = setting.get(plan.settings);
    if (value && setting.key() != "input") arguments.push_back(setting.key() + "=" + *value);
  }
  return arguments;
}

std::uint16_t await_ready(Child& child) {
  while (!child.port()) {
    if (stop_requested()) throw RunError("stopped before the first picture");
    child.throw_if_failed();
    Child::follow(std::array{&child}, std::nullopt);
  }
  return *child.port();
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

/// Runs the three programs, which leave their files in the folder. Returns whether it was cut
/// short.
bool stream(const RunPlan& plan) {
  const auto [channel_address, receiver_address] = free_udp_addresses();

  Arguments sender_arguments = {
      "--input=" + plan.source.input, "--to", channel_address, "--control", ":0", "--wait"};
  if (plan.saves_source()) sender_arguments.emplace_back("--save-source");
  Child sender("rainfade-sender", with_plan(sender_arguments, plan));
  const std::string upstream = loopback(await_ready(sender));

  begin_run(plan);
  Child channel("rainfade-channel",
                with_plan({"--listen", channel_address, "--to", receiver_address, "--control", ":0",
                           "--upstream", upstream},
                          plan));

  Arguments receiver_arguments = {"--listen", receiver_address, "--feedback",
                                  loopback(await_ready(channel))};
  if (plan.video) receiver_arguments.push_back("--video=" + *plan.video);
  if (plan.window.wanted()) receiver_arguments.emplace_back(plan.window.tint ? "--tint" : "--show");
  Child receiver("rainfade-receiver", with_plan(receiver_arguments, plan));
  await_ready(receiver);

  return supervise(sender, channel, receiver,
                   from_milliseconds(plan.settings.channel().delay_ms() +
                                     plan.settings.receiver().latency_ms()));
}

/// Reads a program's record a line at a time.
template <typename Line>
class RecordReader {
 public:
  explicit RecordReader(fs::path path) : path_(std::move(path)), file_(path_) {}

  std::optional<Line> next() {
    std::string text;
    if (!std::getline(file_, text)) return std::nullopt;
    Line line;
    parse_json(text, line, path_);
    return line;
  }

 private:
  fs::path path_;
  std::ifstream file_;
};

void score(const RunPlan& plan, bool interrupted) {
  if (!fs::exists(plan.folder / kReceiverRecord))
    throw RunError("stopped before the first picture");
  VideoReader received(ReadOptions::whole(plan.folder / kReceivedVideo));
  VideoReader source(plan.stored_source());
  RecordReader<v1::SentPicture> sender(plan.folder / kSenderRecord);
  RecordReader<v1::PlayedPicture> receiver(plan.folder / kReceiverRecord);

  Results results(plan);
  std::int64_t sent_datagrams = 0;
  std::int64_t arrived = 0;
  while (const auto played = receiver.next()) {
    const auto sent = sender.next();
    const PictureOutcome outcome{
        source.next(), sent.value_or(v1::SentPicture()), {received.next(), {}, *played}};
    if (!sent || sent->frame() != played->frame() || !outcome.source || !outcome.shown.picture ||
        outcome.source->fingerprint() != sent->source_fingerprint()) {
      throw RunError(
          "the input or the folder changed during the run, so it cannot be scored; run again");
    }
    results.add(outcome);
    sent_datagrams += sent->datagrams();
    arrived += played->datagrams() + played->datagrams_late();
    log::progress(fmt::format("{} pictures scored", results.scorer().pictures()));
  }
  interrupted |= sender.next().has_value();

  const auto channel = RecordReader<v1::ChannelCounts>(plan.folder / kChannelRecord).next();
  if (!channel) throw RunError("the channel left no record; run again");
  // Bit errors can ruin a header, so with them a shortfall at the receiver proves nothing.
  const bool short_at_receiver =
      channel->bit_errors() == 0 && arrived + channel->datagrams_lost() < sent_datagrams;
  if (channel->datagrams() < sent_datagrams || short_at_receiver) {
    log::warning(
        "this machine dropped or delayed datagrams beyond the link's model, and the scores include "
        "that; lower the load, or use `rainfade sim`");
  }
  results.finish({"run", received.format(), *channel, interrupted});
}

}  // namespace

void run_live(const RunPlan& plan) {
  // The receiver would find this out only after the earlier results had been removed.
  if (plan.window.wanted()) const Window has_display(plan.window);
  const bool interrupted = stream(plan);
  ignore_stop_requests();
  score(plan, interrupted);
  for (const std::string_view record : {kSenderRecord, kChannelRecord, kReceiverRecord}) {
    fs::remove(plan.folder / record);
  }
}

}  // namespace rainfade
