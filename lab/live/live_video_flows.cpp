#include "lab/live/live_video_flows.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "common/base/error.hpp"
#include "common/base/log.hpp"
#include "common/base/stop.hpp"
#include "common/net/rpc_client.hpp"
#include "common/settings/paths.hpp"

namespace rainfade {
namespace {

/// How often the channel is asked whether its clock has started, and a stop is looked for.
constexpr std::chrono::milliseconds kLookPeriod{10};

const ReadOptions& second_reading(const ReadOptions& source) {
  if (source.is_repeatable() || source.demuxer == "lavfi") return source;
  throw InputError(fmt::format(
      "the video flows of channel.cross read the input again, which '{}' does not allow; give a "
      "file, or use `rainfade sim`",
      source.display_name()));
}

}  // namespace

bool LiveVideoFlows::are_wanted(const RunPlan& plan) {
  for (int path = 0; path < path_count(plan.settings); ++path) {
    if (std::ranges::count(plan.recordings.of_path(path).flows(of_path(plan.settings, path)),
                           FlowKind::kVideo, &FlowPlan::kind) > 0)
      return true;
  }
  return false;
}

LiveVideoFlows::LiveVideoFlows(const RunPlan& plan)
    : reader_(second_reading(plan.source)),
      flows_(plan.settings, plan.recordings, reader_.format(),
             [this](Duration elapsed) { return picture_at(elapsed); }) {
  if (!picture_at({})) throw RunError("stopped before the first picture");
  for (const Label lane : flows_.lanes()) {
    sockets_.emplace_back(loop_, Address::parse(":0", ""), [this, lane](const Arrival& arrival) {
      flows_.receive({{arrival.bytes.begin(), arrival.bytes.end()},
                      {.tos = arrival.tos, .lane = lane.lane, .path = lane.path}},
                     arrival.at);
    });
    sockets_.back().report_tos();
  }
}

LiveVideoFlows::~LiveVideoFlows() { stopping_ = true; }

void LiveVideoFlows::start(const Address& control, const Access& access,
                           const std::vector<Address>& entrances) {
  std::vector<IpEndpoint> endpoints;
  std::ranges::transform(entrances, std::back_inserter(endpoints),
                         [](const Address& address) { return resolve(address); });
  thread_ = std::async(std::launch::async, &LiveVideoFlows::run, this, control, access, endpoints);
}

void LiveVideoFlows::finish() {
  stopping_ = true;
  thread_.get();
  if (flows_.behind() == Duration{}) return;
  log::warning(fmt::format(
      "the competing video flows fell {:.0f} ms behind on this host, and so sent less than they "
      "would; lower source.size, or use `rainfade sim`",
      to_milliseconds(flows_.behind())));
}

void LiveVideoFlows::run(const Address& control, const Access& access,
                         const std::vector<IpEndpoint>& entrances) {
  ControlClient channel(control, access);
  while (!stopping_ && !stop_requested()) {
    if (!flows_.zero()) {
      const v1::Stats stats = channel.stats();
      if (stats.has_link_clock_us()) flows_.start(clock_now() - Duration{stats.link_clock_us()});
    }
    for (const Departure& leaving : flows_.poll(clock_now())) {
      const auto is_its_own = [&](const Label& lane) { return lane.shares_lane(leaving.label); };
      const auto index = std::ranges::find_if(flows_.lanes(), is_its_own) - flows_.lanes().begin();
      sockets_[index].send(std::array{ByteView(leaving.bytes)}, entrances[index],
                           sockets_[index].local(), leaving.label.tos);
    }
    loop_.wait(earliest(flows_.next_wakeup(), clock_now() + kLookPeriod));
    // The input is read as time passes, so that a flow which starts late has nothing to catch up.
    if (const auto zero = flows_.zero()) picture_at(clock_now() - *zero);
  }
}

/// The last one, once the input has ended.
SharedPicture LiveVideoFlows::picture_at(Duration elapsed) {
  for (; reader_.format().duration_of(pictures_read_) <= elapsed; ++pictures_read_) {
    if (SharedPicture next = reader_.next()) picture_ = std::move(next);
  }
  return picture_;
}

}  // namespace rainfade
