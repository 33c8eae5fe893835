#include "lab/dashboard/live_measures.hpp"

#include <algorithm>

#include "common/settings/paths.hpp"

namespace rainfade {
namespace {

constexpr std::size_t kRowsInSecond = 10;

}  // namespace

LiveMeasures::Moment LiveMeasures::take(const v1::Stats& sender, const v1::Stats& channel,
                                        const v1::Stats& receiver) {
  Moment moment;
  take_link(channel, moment);
  take_pictures(sender, receiver, moment);
  return moment;
}

v1::Summary LiveMeasures::summary() const {
  v1::Summary summary;
  if (link_) link_->write(summary);
  if (all_paths_ && all_paths_->paths() > 1) summary.clear_fairness();
  if (viewer_) viewer_->write(summary);
  return summary;
}

void LiveMeasures::take_link(const v1::Stats& channel, Moment& moment) {
  const auto& intervals = channel.recent().link();
  if (intervals.empty()) return;
  // A channel that has started again counts from nothing.
  if (rows_.empty() || intervals.rbegin()->time_ms() < rows_.back().time_ms()) {
    FlowsByPath flows(std::clamp(channel.by_path_size(), 1, kMostPaths));
    for (int path = 0; path < std::ssize(flows); ++path) {
      const auto given = channel.settings().find(moved_to_path(kCrossKey, path));
      if (given != channel.settings().end()) flows[path] = parse_flows(given->second);
    }
    link_.emplace(all_paths_.emplace(flows).all_flows());
    rows_.clear();
  }
  for (const v1::LinkInterval& interval : intervals) {
    if (!rows_.empty() && interval.time_ms() <= rows_.back().time_ms()) continue;
    if (const auto sum = all_paths_->add(interval)) rows_.push_back(link_->add(*sum));
    if (rows_.size() > kRowsInSecond) rows_.pop_front();
  }
  const auto add = [&](std::optional<double>& mean, double value) {
    mean = mean.value_or(0) + value / static_cast<double>(rows_.size());
  };
  for (const v1::NetworkRow& row : rows_) {
    add(moment.delivered_kbps, row.delivered_kbps());
    if (std::ranges::all_of(rows_, &v1::NetworkRow::has_capacity_kbps))
      add(moment.capacity_kbps, row.capacity_kbps());
    if (row.has_cross_kbps()) add(moment.cross_kbps, row.cross_kbps());
    if (row.has_queue_ms()) moment.queue_ms = std::max(row.queue_ms(), moment.queue_ms.value_or(0));
  }
}

void LiveMeasures::take_pictures(const v1::Stats& sender, const v1::Stats& receiver,
                                 Moment& moment) {
  const v1::RecentEvents& recent = receiver.recent();
  const VideoFormat format{{recent.width(), recent.height()},
                           {recent.fps_numerator(), recent.fps_denominator()},
                           {1, 1}};
  if (format.rate.numerator <= 0 || format.rate.denominator <= 0) return;
  const auto& sent = sender.recent().sent();
  for (const v1::PlayedPicture& played : recent.played()) {
    if (!viewer_ || played.stream() != stream_) {
      if (played.stream() != recent.played().rbegin()->stream()) continue;
      viewer_.emplace(format);
      stream_ = played.stream();
      played_us_ = 0;
    }
    if (played.played_us() <= played_us_) continue;
    played_us_ = played.played_us();
    const auto found = std::ranges::find(sent, played.frame(), &v1::SentPicture::frame);
    const bool is_known = found != sent.end() && sender.sender().stream() == stream_;
    v1::FrameRow row;
    row.set_damaged(played.distrusted_mbs() > 0 ? 1 : 0);
    viewer_->add(is_known ? *found : v1::SentPicture(), played, row);
    moment.is_frozen |= row.freeze_ms() > 0;
  }
}

}  // namespace rainfade
