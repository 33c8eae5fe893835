#include "lab/dashboard/watch.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>
#include <utility>

#include "common/base/text.hpp"
#include "common/program/record.hpp"
#include "common/settings/assignment.hpp"
#include "common/settings/paths.hpp"
#include "common/video/quality.hpp"
#include "lab/report/page.hpp"
#include "lab/report/stills.hpp"
#include "lab/score/measures.hpp"
#include "lab/score/path_measures.hpp"

namespace rainfade {
namespace {

using namespace std::chrono_literals;

constexpr Duration kCountPeriod = 250ms;
constexpr std::size_t kCountsInWindow = 5;
constexpr std::size_t kPointsKept = 240;
constexpr Duration kOutage = 2s;

/// With no page open for this long, pictures are left alone.
constexpr Duration kIdleAfter = 3s;

std::string view_json(const MarkedPicture& marked) {
  std::string marks;
  for (const bool mark : marked.marks) marks += mark ? '1' : '0';
  return fmt::format(R"({{"url": "{}", "marks": "{}"}})",
                     image_url(still_jpeg(*marked.picture, marked.colour)), marks);
}

std::string number_json(std::optional<double> value) {
  return value ? fmt::format("{:.2f}", *value) : "null";
}

/// Members of a point, such as "path2.delay_ms", for the time between two counts of one stream.
std::string paths_members(const v1::SenderCounts& then, const v1::SenderCounts& now,
                          Duration between) {
  if (then.stream() != now.stream() || between <= Duration{}) return "";
  CountsByPath counts = now.paths();
  add_counts(then.paths(), counts, -1);
  std::string members;
  for (const v1::PathRow& row : path_rows(counts, between)) {
    for (const char* name :
         {"share_percent", "sent_kbps", "delivered_kbps", "delay_ms", "loss_percent"}) {
      const std::string cell = cell_text(row, v1::PathRow::descriptor()->FindFieldByName(name));
      members += fmt::format(R"(, "path{}.{}": {})", row.path(), name,
                             number_json(parse_number<double>(cell)));
    }
  }
  return members;
}

}  // namespace

Watch::Watch(const Watched& programs, const Access& access)
    : sender_(programs.sender, access),
      channel_(programs.channel, access),
      receiver_(programs.receiver, access),
      thread_([this](const std::stop_token& stop) { run(stop); }) {}

Watch::~Watch() {
  thread_.request_stop();
  thread_.join();
  try {
    mend_link(Time::max());
  } catch (const std::exception&) {
    // The channel has gone, and the outage with it.
  }
}

std::string Watch::json() {
  asked_ = clock_now();
  const std::scoped_lock lock(mutex_);
  return fmt::format(
      R"({{"pictures": {}, "settings": {}, "measures": {}, "points": {}, "trouble": {}}})",
      pictures_, settings_, measures_, json_list(points_, std::identity()), json_string(trouble_));
}

std::vector<std::string> Watch::change(const std::vector<std::string>& assignments) {
  const Setting& first = find_setting(parse_assignment(assignments.front()).key);
  return (first.is_in(kChannelSections) ? channel_ : sender_).change(assignments);
}

void Watch::cut_link(std::string_view section) {
  const std::string path(kPathSections.at(path_of_key(section).value_or(0)));
  const std::scoped_lock lock(cuts_mutex_);
  channel_.change({path + ".down=true"});
  cut_until_[path] = clock_now() + kOutage;
}

void Watch::mend_link(Time now) {
  const std::scoped_lock lock(cuts_mutex_);
  std::erase_if(cut_until_, [&](const auto& cut) {
    if (cut.second <= now) channel_.change({cut.first + ".down=false"});
    return cut.second <= now;
  });
}

void Watch::run(const std::stop_token& stop) {
  while (!stop.stop_requested()) {
    const Time began = clock_now();
    Duration rest = 15ms;
    try {
      mend_link(began);
      if (counts_.empty() || began - counts_.back().at >= kCountPeriod) take_counts();
      if (began - kIdleAfter < asked_.load()) take_pictures();
      // Large pictures take at most a quarter of a core from the video.
      rest = std::clamp<Duration>(3 * (clock_now() - began), rest, 500ms);
    } catch (const std::exception& error) {
      rest = kCountPeriod;
      counts_.clear();
      const std::scoped_lock lock(mutex_);
      trouble_ = error.what();
    }
    std::this_thread::sleep_for(rest);
  }
}

void Watch::take_pictures() {
  const std::optional<MarkedPicture> received = receiver_.picture(frame_);
  if (!received) return;
  frame_ = received->frame;
  const Picture& picture = *received->picture;
  const MarkedPicture source = sender_.picture(frame_).value_or(MarkedPicture{});
  const bool matches = source.picture && source.stream == received->stream &&
                       source.picture->size() == picture.size() &&
                       source.picture->sampling() == picture.sampling();
  const bool is_rgb = picture.sampling() == Sampling::kRgb;
  if (matches)
    psnrs_.push_back(is_rgb ? squared_error(*source.picture, picture).psnr()
                            : psnr_y(*source.picture, picture));
  std::string json = fmt::format(
      R"({{"frame": {}, "width": {}, "height": {}, "rgb": {}, "source": {}, "received": {}}})",
      frame_, picture.size().width, picture.size().height, is_rgb,
      matches ? view_json(source) : "null", view_json(*received));
  const std::scoped_lock lock(mutex_);
  pictures_ = std::move(json);
}

/// Each point is of the second before it, but for quality, which is of the pictures since the last.
void Watch::take_counts() {
  const Counts& now =
      counts_.emplace_back(Counts{clock_now(), sender_.stats_with_recent(),
                                  channel_.stats_with_recent(), receiver_.stats_with_recent()});
  const LiveMeasures::Moment moment = live_.take(now.sender, now.channel, now.receiver);
  if (counts_.size() > kCountsInWindow) counts_.pop_front();
  const Counts& then = counts_.front();
  const auto rise = [&](auto count_of) {
    return static_cast<double>(count_of(now) - count_of(then));
  };
  // A program that has started again counts from nothing.
  const auto ratio = [](double part, double whole) {
    return part >= 0 && whole > 0 ? std::optional(part / whole) : std::nullopt;
  };
  const double seconds = to_milliseconds(now.at - then.at) / 1000;
  const double sent = rise([](auto& at) { return at.channel.channel().datagrams_sent(); });
  // A datagram is counted as lost once it leaves the queue, which may be in the next second.
  const double lost =
      std::min(rise([](auto& at) { return at.channel.channel().datagrams_lost(); }), sent);
  const auto point = fmt::format(
      R"({{"seconds": {:.3f}, "psnr": {}, "kbps": {}, "loss": {}, "damaged": {}, "reports": {}, "repairs": {}, "capacity": {}, "delivered": {}, "cross": {}, "queue": {}, "frozen": {}{}}})",
      to_milliseconds(now.at.time_since_epoch()) / 1000,
      number_json(ratio(std::accumulate(psnrs_.begin(), psnrs_.end(), 0.0),
                        static_cast<double>(psnrs_.size()))),
      number_json(
          ratio(rise([](auto& at) { return at.sender.sender().wire_bytes(); }) / 125, seconds)),
      number_json(ratio(100 * lost, sent)),
      number_json(
          ratio(100 * rise([](auto& at) { return at.receiver.receiver().frames_distrusted(); }),
                rise([](auto& at) { return at.receiver.receiver().frames(); }))),
      number_json(
          ratio(rise([](auto& at) { return at.sender.sender().damage_reports(); }), seconds)),
      number_json(ratio(rise([](auto& at) { return at.sender.sender().repairs(); }), seconds)),
      number_json(moment.capacity_kbps), number_json(moment.delivered_kbps),
      number_json(moment.cross_kbps), number_json(moment.queue_ms), moment.is_frozen ? 1 : 0,
      paths_members(then.sender.sender(), now.sender.sender(), now.at - then.at));
  psnrs_.clear();

  std::vector<std::string> settings;
  for (const v1::Stats* stats : {&now.sender, &now.channel}) {
    for (const auto& [key, value] : stats->settings())
      settings.push_back(json_string(key) + ": " + json_string(value));
  }
  std::string measures = measures_json(live_.summary(), {Measure::kTiming});
  const std::scoped_lock lock(mutex_);
  measures_ = std::move(measures);
  settings_ = "{" + join(settings, ", ") + "}";
  points_.push_back(point);
  if (points_.size() > kPointsKept) points_.pop_front();
  trouble_.clear();
}

}  // namespace rainfade
