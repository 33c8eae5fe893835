#include "lab/score/link_limits.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "common/program/record.hpp"
#include "common/settings/stage_rules.hpp"
#include "common/settings/toml.hpp"
#include "common/wire/rtp.hpp"

namespace rainfade {
namespace {

constexpr int kProbesPerPicture = 8;

/// The link without what a cleverer scheme could get round: competing flows, the limit on its
/// queue, bit errors, and bursts that are counted in datagrams.
Settings for_probes(Settings settings) {
  constexpr std::array<std::string_view, 13> kLeftOut = {"channel.cross",
                                                         "channel.queue",
                                                         "channel.queue_ms",
                                                         "channel.queue_bytes",
                                                         "channel.overhead_bytes",
                                                         "channel.burst",
                                                         "channel.byte_error_rate",
                                                         "channel.ber",
                                                         "channel.snr_db",
                                                         "channel.radio",
                                                         "channel.soft",
                                                         "channel.duplicate",
                                                         "channel.model"};
  v1::ChannelSettings& link = *settings.mutable_channel();
  for (const std::string_view key : kLeftOut) {
    const std::string name(key.substr(key.find('.') + 1));
    v1::ChannelSettings::GetReflection()->ClearField(
        &link, v1::ChannelSettings::descriptor()->FindFieldByName(name));
  }
  link.set_queue_ms(find_setting("channel.queue_ms").rule().max());

  std::vector<Step> steps = parse_schedule(settings.channel().schedule());
  for (Step& step : steps) {
    std::erase_if(step.changes, [&](const Assignment& change) {
      return std::ranges::count(kLeftOut, change.key) > 0;
    });
  }
  std::erase_if(steps, [](const Step& step) { return step.changes.empty(); });
  link.set_schedule(schedule_text(steps));
  return settings;
}

}  // namespace

LinkLimits::LinkLimits(const Settings& settings, const Recordings& recordings,
                       const VideoFormat& format)
    : format_(format),
      sender_(settings, kSenderSections),
      channel_(for_probes(settings), recordings) {
  if (settings.receiver().has_latency_ms())
    latency_ = from_milliseconds(settings.receiver().latency_ms());
  sender_.start({});
  channel_.meter([this](const v1::LinkInterval& interval) { intervals_.push_back(interval); });
}

LinkLimits::OfPicture LinkLimits::next(Duration time_lost) {
  behind_ += time_lost;
  const Duration captured = format_.duration_of(pictures_++) + behind_;
  // By then the picture's interval of the link has been closed too.
  probe_until(captured + std::max<Duration>(latency_.value_or(Duration{}), 2 * kLinkInterval));
  while (!arrivals_.empty() && arrivals_.front().sent < captured) arrivals_.pop_front();
  OfPicture limits = bytes_allowed(captured);
  if (latency_)
    limits.is_reachable = !arrivals_.empty() && arrivals_.front().at <= captured + *latency_;
  return limits;
}

/// A probe's number travels as its flow.
void LinkLimits::probe_until(Duration time) {
  const auto time_of = [&](std::int64_t probe) {
    return format_.duration_of(probe / kProbesPerPicture) +
           format_.duration_of(1) * (probe % kProbesPerPicture) / kProbesPerPicture;
  };
  const auto deliver_until = [&](Duration until) {
    for (auto due = channel_.next_wakeup(); due && *due <= Time{until};
         due = channel_.next_wakeup()) {
      Channel::Output output = channel_.poll(*due);
      for (const Departure& probe : output.datagrams) {
        const auto behind = static_cast<Flow>(probes_ - probe.label.flow);
        arrivals_.push_back({time_of(probes_ - behind), due->time_since_epoch()});
      }
      channel_.recycle(std::move(output));
    }
  };
  constexpr std::array<std::uint8_t, 1> kProbe = {};
  for (; time_of(probes_) <= time + format_.duration_of(1) / kProbesPerPicture; ++probes_) {
    deliver_until(time_of(probes_));
    channel_.receive(kProbe, Time{time_of(probes_)}, {.flow = static_cast<Flow>(probes_)});
  }
}

LinkLimits::OfPicture LinkLimits::bytes_allowed(Duration captured) {
  while (intervals_.size() > 1 && std::chrono::milliseconds(intervals_[1].time_ms()) <= captured)
    intervals_.pop_front();
  sender_.take_due_steps(Time{captured});
  const double picture_ms = to_milliseconds(format_.duration_of(1));
  const Settings& settings = sender_.current();
  const double mtu = settings.link().mtu();
  OfPicture limits{.is_reachable = {}, .payload_share = 1 - wire::kRtpHeaderBytes / mtu};
  if (const double kbps = settings.link().budget_kbps(); kbps > 0 && traits_of(settings).has_rate)
    limits.budget_bytes = kbps / 8 * picture_ms;
  if (intervals_.empty()) return limits;
  const v1::LinkInterval& interval = intervals_.front();
  if (interval.has_capacity_bytes()) {
    limits.capacity_bytes = static_cast<double>(interval.capacity_bytes()) * picture_ms /
                            to_milliseconds(kLinkInterval) * mtu /
                            (mtu + settings.channel().overhead_bytes());
  }
  const double lost = static_cast<double>(interval.datagrams_lost(0)) /
                      static_cast<double>(std::max<std::int64_t>(interval.datagrams_sent(0), 1));
  limits.delivered_share = 1 - std::min(lost, 1.0);
  return limits;
}

}  // namespace rainfade
