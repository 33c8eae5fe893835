#include "lab/surprises.hpp"

#include <fmt/core.h>

#include "common/program/pace.hpp"

namespace rainfade {
namespace {

/// A shorter run is mostly its first picture, and says little about a rate.
constexpr double kSecondsToSettle = 3;

std::vector<Surprise> surprises_of_rate(const Settings& settings, const v1::Summary& summary) {
  std::vector<Surprise> found;
  if (!settings.codec().name().starts_with("h26") ||
      settings.channel().schedule().find("_kbps") != std::string::npos)
    return found;
  const bool settled = static_cast<double>(summary.frames()) / summary.fps() >= kSecondsToSettle;

  const double video = rate_kbps(summary, summary.video_bytes());
  const double wanted = settings.codec().bitrate_kbps();
  if (wanted > 0 && settled && video > 1.2 * wanted) {
    found.push_back(
        {"bitrate", fmt::format("the video took {:.0f} kbit/s, over codec.bitrate_kbps={}; lower "
                                "source.size or source.fps",
                                video, wanted)});
  }
  const double wire = rate_kbps(summary, summary.wire_bytes());
  const double budget = settings.link().budget_kbps();
  if (budget > 0 && wire > 1.001 * budget) {
    found.push_back(
        {"over budget",
         fmt::format("{:.1f} kbit/s were sent, over link.budget_kbps={}, which is too little for "
                     "the headers and the first picture; raise it, or send more pictures",
                     wire, budget)});
  }
  if (budget > 0 && wanted == 0 && !settings.link().adapt() && settled && wire < 0.9 * budget) {
    found.push_back(
        {"under budget", fmt::format("only {:.1f} kbit/s of link.budget_kbps={} could be used, so "
                                     "schemes do not meet at equal bytes; lower it",
                                     wire, budget)});
  }
  return found;
}

}  // namespace

std::vector<Surprise> find_surprises(const Settings& settings, const v1::Summary& summary) {
  std::vector<Surprise> found = surprises_of_rate(settings, summary);
  if (summary.mode() != "joined" && !summary.interrupted() &&
      summary.frames() < settings.source().frames()) {
    found.push_back(
        {"short",
         fmt::format("the input ended after {} of source.frames={}; source.loop=true repeats it",
                     summary.frames(), settings.source().frames())});
  }
  if (summary.datagrams_late() > 0) {
    found.push_back({"late", fmt::format("{} datagrams came after their play-out time and were not "
                                         "used; raise receiver.latency_ms",
                                         summary.datagrams_late())});
  }
  if (summary.wz_frames_failed() > 0) {
    found.push_back(
        {"undecoded", fmt::format("{} of {} Wyner-Ziv pictures were due before enough parity had "
                                  "come; raise receiver.latency_ms, or check the back channel",
                                  summary.wz_frames_failed(), summary.wz_frames())});
  }
  if (summary.behind_ms() > 0)
    found.push_back(
        {"slow sender", slow_sender_text(summary.frames(), summary.fps(), summary.behind_ms())});
  if (is_often_late(summary.frames_late(), summary.frames())) {
    found.push_back({"slow receiver", late_pictures_text(summary.frames_late(), summary.frames(),
                                                         summary.late_ms_max())});
  }
  if (summary.frames_unplayed() > 0) {
    found.push_back({"unplayed", fmt::format("the receiver never heard of the last {} pictures, "
                                             "which are scored as the one before them",
                                             summary.frames_unplayed())});
  }
  if (summary.datagrams_dropped_by_host() > 0) {
    found.push_back({"host", fmt::format("{} datagrams were dropped by a host and not by the "
                                         "link's model, and the scores include "
                                         "that; lower the load, or raise net.core.rmem_max",
                                         summary.datagrams_dropped_by_host())});
  }
  return found;
}

double rate_kbps(const v1::Summary& summary, std::int64_t bytes) {
  return static_cast<double>(bytes) * 8 / 1000 * summary.fps() /
         static_cast<double>(summary.frames());
}

}  // namespace rainfade
