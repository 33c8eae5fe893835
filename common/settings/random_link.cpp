#include "common/settings/random_link.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <vector>

#include "common/base/text.hpp"
#include "common/bits/random.hpp"

namespace rainfade {
namespace {

constexpr double kLeastRandomKbps = 300;
constexpr double kMostRandomKbps = 10'000;

class LinkDraw {
 public:
  explicit LinkDraw(std::uint32_t number) : random_(number, "random link") {}

  bool chance(Probability probability) { return random_.chance(probability); }
  double between(double least, double most) { return std::lerp(least, most, random_.uniform()); }
  long whole(double least, double most) { return std::lround(between(least, most)); }
  double log_between(double least, double most) {
    return std::exp(between(std::log(least), std::log(most)));
  }

 private:
  RandomStream random_;
};

/// Independent, in runs of datagrams, or in fades on the clock.
std::string drawn_loss(LinkDraw& draw) {
  if (draw.chance(0.25)) return "";
  std::string loss = fmt::format("channel.loss = \"{:.1f}%\"\n", draw.between(0.1, 10));
  if (draw.chance(0.5)) return loss;
  return loss + (draw.chance(0.5)
                     ? fmt::format("channel.burst = {:.1f}\n", draw.between(1.5, 5))
                     : fmt::format("channel.burst_ms = {:.0f}\n", draw.log_between(5, 100)));
}

/// Steps of the rate, and one of the delay, within the first 18 seconds.
std::string drawn_steps(LinkDraw& draw, double kbps, long delay_ms, long spare_ms) {
  std::map<long, std::string> steps;
  const long count = draw.chance(0.5) ? draw.whole(0.5, 3.49) : 0;
  for (long step = 0; step < count; ++step) {
    kbps = std::clamp(kbps * draw.log_between(0.4, 2.5), kLeastRandomKbps, kMostRandomKbps);
    const long at_ms = 2000 + (16'000 * step + draw.whole(0, 14'000)) / count;
    steps[at_ms] = fmt::format("rate_kbps = {:.0f}", kbps);
  }
  if (draw.chance(0.2)) {
    const long changed_ms = std::clamp(delay_ms + draw.whole(-100, 100) * spare_ms / 300, 5L, 300L);
    steps[draw.whole(2000, 18'000)] = fmt::format("delay_ms = {}", changed_ms);
  }
  std::vector<std::string> tables;
  tables.reserve(steps.size());
  for (const auto& [at_ms, change] : steps)
    tables.push_back(fmt::format("{{at_ms = {}, {}}}", at_ms, change));
  return tables.empty() ? "" : "channel.schedule = [" + join(tables, ", ") + "]\n";
}

}  // namespace

std::string random_link(std::uint32_t number) {
  LinkDraw draw(number);
  const double kbps = draw.log_between(kLeastRandomKbps, kMostRandomKbps);
  const long delay_ms = draw.whole(5, 300);
  const long spare_ms = draw.whole(70, 250);
  const double queue_ms = draw.log_between(10, 1000);
  std::string toml = fmt::format(
      "# Random link number {}.\nlink.budget_kbps = 3000\nreceiver.latency_ms = {}\n"
      "channel.rate_kbps = {:.0f}\nchannel.delay_ms = {}\nchannel.queue_ms = {:.0f}\n",
      number, delay_ms + spare_ms, kbps, delay_ms, queue_ms);
  toml += drawn_loss(draw);
  if (draw.chance(0.5))
    toml += fmt::format("channel.jitter_ms = {}\n", std::min(draw.whole(1, 20), delay_ms));
  toml += drawn_steps(draw, kbps, delay_ms, spare_ms);
  if (draw.chance(0.5))
    toml += fmt::format("back_channel.loss = \"{:.1f}%\"\n", draw.between(0.1, 10));
  return toml;
}

}  // namespace rainfade
