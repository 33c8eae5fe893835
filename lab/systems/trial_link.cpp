#include "lab/systems/trial_link.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "channel/channel.hpp"
#include "common/program/record.hpp"
#include "common/settings/toml.hpp"
#include "lab/score/figures.hpp"

namespace rainfade {

Settings after_lead_in(Settings settings, const Recordings& recordings, Duration lead_in) {
  v1::ChannelSettings& link = *settings.mutable_channel();
  if (std::vector<Step> steps = parse_schedule(link.schedule()); !steps.empty()) {
    for (Step& step : steps) step.at += step.at > Duration{} ? lead_in : Duration{};
    link.set_schedule(schedule_text(steps));
  }
  if (std::vector<FlowPlan> flows = parse_flows(link.cross()); !flows.empty()) {
    for (FlowPlan& flow : flows) {
      if (flow.at_ms > 0) flow.at_ms += to_milliseconds(lead_in);
      if (flow.until_ms) *flow.until_ms += to_milliseconds(lead_in);
      if (flow.pause) flow.pause = {flow.pause->from + lead_in, flow.pause->until + lead_in};
    }
    link.set_cross(flows_text(flows));
  }
  const Recordings::Direction& files = recordings.forward;
  if (files.trace || files.recording) {
    const Duration period = files.trace ? files.trace->period() : files.recording->period();
    const Duration start = ((recordings.start(settings) - lead_in) % period + period) % period;
    link.set_start_ms(fmt::format("{}", to_milliseconds(start)));
  }
  return settings;
}

double steady_capacity_kbps(Settings settings, const Recordings& recordings, Duration length) {
  constexpr double kShareOfWorseSeconds = 0.2;
  constexpr double kLeastKbps = 50;
  constexpr std::chrono::seconds kSecond{1};
  const double budget = settings.link().budget_kbps();
  std::vector<double> seconds_kbps(std::max<std::int64_t>(length / kSecond, 1));
  settings.mutable_channel()->clear_cross();
  Channel channel(settings, recordings);
  channel.meter([&](const v1::LinkInterval& interval) {
    const std::size_t second = interval.time_ms() / 1000;
    if (second >= seconds_kbps.size()) return;
    seconds_kbps[second] += interval.has_capacity_bytes()
                                ? static_cast<double>(interval.capacity_bytes()) / 125
                                : budget / (kSecond / kLinkInterval);
  });
  channel.start(Time{});
  for (Time now; now <= Time{kSecond * seconds_kbps.size() + kLinkInterval}; now += kLinkInterval)
    channel.poll(now);
  return std::min(std::max(percentile(seconds_kbps, kShareOfWorseSeconds), kLeastKbps), budget);
}

double first_delay_ms(const Settings& settings, const Recordings& recordings) {
  return recordings.forward.replay(settings.channel(), recordings.start(settings))
      .delay_ms({})
      .value_or(settings.channel().delay_ms());
}

std::vector<std::string> unfairness_of(const Settings& settings) {
  const std::vector<Assignment> given = effective_assignments(settings, kChannelSections);
  const auto is_changed = [&](std::string_view start) {
    return std::ranges::any_of(given, [&](const Assignment& one) {
      const bool is_it = start.ends_with('.') ? one.key.starts_with(start) : one.key == start;
      return is_it && find_setting(one.key).get(Settings()) != one.value;
    });
  };
  std::vector<std::string> ways;
  if (is_changed("channel.burst")) {
    ways.emplace_back(
        "channel.burst counts datagrams, so a system that sends more of them meets shorter bursts; "
        "channel.burst_ms is the same for all");
  }
  if (is_changed("channel.ber") || is_changed("channel.snr_db")) {
    ways.emplace_back(
        "the link delivers datagrams with wrong bits, which a real network would drop before other "
        "programs saw them");
  }
  if (is_changed("back_channel.") || is_changed("reverse.")) {
    ways.emplace_back(
        "back_channel.* acts only on our schemes' feedback, and reverse.* only on other systems'");
  }
  return ways;
}

}  // namespace rainfade
