#include "common/settings/link_rules.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "common/base/error.hpp"
#include "common/settings/paths.hpp"
#include "common/settings/radio.hpp"

namespace rainfade {
namespace {

using v1::ChannelSettings;

/// Turns a queue's bytes into a time where the rate is not known.
constexpr double kAssumedKbps = 1000;

/// This leaves room for a path's label beside every other header.
constexpr int kLeastMtuForPaths = 384;

/// Between two stays in the bad state comes at least one step in the good.
bool stays_can_add_up(double mean_stay, Probability share) {
  return share <= mean_stay / (mean_stay + 1);
}

void check_loss(const ChannelSettings& link, std::string_view section) {
  if (link.has_burst() && link.has_burst_ms()) {
    throw InputError(fmt::format(
        "{0}.burst counts datagrams and {0}.burst_ms follows the clock; give only one", section));
  }
  if ((!link.has_burst() && !link.has_burst_ms()) || link.loss() == 0) return;
  if (link.loss_good() >= link.loss_bad() || link.loss() < link.loss_good() ||
      link.loss() > link.loss_bad()) {
    throw InputError(
        fmt::format("{0}.loss={1} is the mean of two states, and must lie from {0}.loss_good={2} "
                    "up to a larger "
                    "{0}.loss_bad={3}; change one",
                    section, link.loss(), link.loss_good(), link.loss_bad()));
  }
  const Probability share = bad_state_share(link);
  if (link.has_burst() && share < 1 && !stays_can_add_up(link.burst(), share)) {
    throw InputError(fmt::format(
        "runs of {0}.burst={1} cannot add up to {0}.loss={2}; raise the burst above {3:.3g}",
        section, link.burst(), link.loss(), share / (1 - share)));
  }
}

void check_bursts_of_bits(const ChannelSettings& link, std::string_view section) {
  if (link.has_ber_burst() && !stays_can_add_up(link.ber_burst(), 2 * link.ber())) {
    throw InputError(fmt::format(
        "bursts of {0}.ber_burst={1} cannot add up to {0}.ber={2}; keep the rate below {3:.3g}",
        section, link.ber_burst(), link.ber(), link.ber_burst() / (link.ber_burst() + 1) / 2));
  }
}

void check_radio(const ChannelSettings& link, std::string_view section) {
  if (link.has_snr_db() == (link.ber() > 0)) {
    throw InputError(fmt::format("{0}.radio={1} is set by {0}.snr_db or by {0}.ber; give {2}",
                                 section, link.radio(), link.has_snr_db() ? "only one" : "one"));
  }
  if (link.radio() == kDqpskFading && link.doppler_hz() > link.symbol_rate() / 10) {
    throw InputError(fmt::format(
        "{0}.doppler_hz={1} changes the fade within a symbol; raise {0}.symbol_rate to {2} or more",
        section, link.doppler_hz(), 10 * link.doppler_hz()));
  }
  if (link.has_snr_db()) return;
  if (link.ber() >= 0.5) {
    throw InputError(
        fmt::format("no radio does as badly as {}.ber={}; keep it below 0.5", section, link.ber()));
  }
  if (link.ber() <= radio_error_rate(link, kHighestSnr)) {
    throw InputError(fmt::format(
        "no SNR yields {0}.ber={1}: this radio's floor is {2:.3g}; raise the rate{3}", section,
        link.ber(), radio_error_rate(link, kHighestSnr),
        link.radio() == kDqpskFading ? " or the symbol rate, or lower the Doppler shift" : ""));
  }
}

void check_direction(const ChannelSettings& link, std::string_view section) {
  check_loss(link, section);
  link.radio() == "none" ? check_bursts_of_bits(link, section) : check_radio(link, section);
}

}  // namespace

void check_link(const Settings& settings) {
  for (int path = 0; path < path_count(settings); ++path)
    check_direction(link_of(settings, path), kPathSections.at(path));
  if (paths_in_use(settings) > 1 && settings.link().mtu() < kLeastMtuForPaths)
    throw InputError(
        fmt::format("several paths need more room; raise link.mtu to {}", kLeastMtuForPaths));
  check_direction(settings.reverse(), kReverse);
}

Probability bad_state_share(const ChannelSettings& link) {
  return (link.loss() - link.loss_good()) / (link.loss_bad() - link.loss_good());
}

double longest_wait_ms(const ChannelSettings& link, double kbps) {
  if (!link.has_queue_bytes()) return link.queue_ms();
  return link.queue_bytes() * 8.0 / (kbps > 0 ? kbps : kAssumedKbps);
}

double delay_spread_ms(const Settings& settings, const std::optional<RecordedSpread>& recorded) {
  const ChannelSettings& link = settings.channel();
  double spread = 2 * link.jitter_ms() + (link.reorder() > 0 ? link.reorder_ms() : 0);
  const double bits = (settings.link().mtu() + link.overhead_bytes()) * 8;
  if (link.has_recording() && recorded)
    spread +=
        std::max(recorded->delay_rise_ms, link.jitter_reorders() ? recorded->delay_fall_ms : 0);
  if (link.has_trace() || (link.has_recording() && !recorded))
    return spread + longest_wait_ms(link, 0);
  if (link.has_recording() && recorded->least_kbps > 0) {
    const double wait_ms = recorded->longest_stall_ms + bits / recorded->least_kbps;
    return spread + std::min(wait_ms, longest_wait_ms(link, recorded->least_kbps));
  }
  return link.rate_kbps() == 0 ? spread : spread + bits / link.rate_kbps();
}

}  // namespace rainfade
