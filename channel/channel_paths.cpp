#include "channel/channel_paths.hpp"

#include <algorithm>
#include <utility>

#include "common/program/counts.hpp"
#include "common/settings/paths.hpp"

namespace rainfade {
namespace {

template <typename Item>
void move_to_end(std::vector<Item>& from, std::vector<Item>& to) {
  std::ranges::move(from, std::back_inserter(to));
}

}  // namespace

ChannelPaths::ChannelPaths(const Settings& settings, const Recordings& recordings)
    : settings_(settings, kChannelSections),
      recordings_(recordings),
      intervals_(path_count(settings)) {
  for (int path = 0; path < path_count(settings); ++path)
    paths_.emplace_back(of_path(settings, path), recordings.of_path(path));
}

void ChannelPaths::meter(TrafficMeter::Sink sink) {
  sink_ = std::move(sink);
  for (int path = 0; path < size(); ++path) {
    paths_[path].meter([this, path](const v1::LinkInterval& interval) {
      intervals_[path].emplace_back(interval).set_path(path);
      hand_on_intervals();
    });
  }
}

void ChannelPaths::wind_down() { std::ranges::for_each(paths_, &Channel::wind_down); }

void ChannelPaths::receive(ByteView datagram, Time now, Label label) {
  start(now);
  paths_[label.path].receive(datagram, now, label);
}

void ChannelPaths::receive_reply(ByteView datagram, Time now, Label label) {
  start(now);
  paths_[label.path].receive_reply(datagram, now, label);
}

Channel::Output ChannelPaths::poll(Time now) {
  settings_.take_due_steps(now);
  Channel::Output all = paths_.front().poll(now);
  for (int path = 1; path < size(); ++path) {
    Channel::Output more = paths_[path].poll(now);
    move_to_end(more.datagrams, all.datagrams);
    move_to_end(more.replies, all.replies);
    move_to_end(more.statuses, all.statuses);
    move_to_end(more.feedback, all.feedback);
  }
  return all;
}

std::optional<Time> ChannelPaths::next_wakeup() const {
  std::optional<Time> next;
  for (const Channel& path : paths_) next = earliest(next, path.next_wakeup());
  return next;
}

void ChannelPaths::recycle(Channel::Output output) { paths_.front().recycle(std::move(output)); }

/// The settings of all paths judge the changes, so that every path takes its part or none does.
std::vector<std::string> ChannelPaths::change(std::span<const std::string> assignments, Time now) {
  settings_.take_due_steps(now);
  std::vector<std::string> warnings = settings_.change(assignments, now);
  for (int path = 0; path < size(); ++path) {
    std::vector<std::string> own;
    for (const std::string& text : assignments) {
      const Assignment change = parse_assignment(text);
      if (const auto key = key_on_path(change.key, path)) own.push_back(*key + "=" + change.value);
    }
    paths_[path].change(own, now);
  }
  for (std::string& warning : recordings_.warnings(settings_.current())) {
    const auto is_about = [&](const std::string& text) {
      return warning.starts_with(parse_assignment(text).key + " ");
    };
    if (std::ranges::any_of(assignments, is_about)) warnings.push_back(std::move(warning));
  }
  return warnings;
}

v1::ChannelCounts ChannelPaths::counts() const {
  v1::ChannelCounts sum;
  for (const Channel& path : paths_) add_counts(path.counts(), sum);
  return sum;
}

v1::ChannelCounts ChannelPaths::reply_counts() const {
  v1::ChannelCounts sum;
  for (const Channel& path : paths_) add_counts(path.reply_counts(), sum);
  return sum;
}

void ChannelPaths::start(Time now) {
  if (settings_.has_started()) return;
  settings_.start(now);
  for (Channel& path : paths_) path.start(now);
}

void ChannelPaths::hand_on_intervals() {
  if (std::ranges::any_of(intervals_, &std::deque<v1::LinkInterval>::empty)) return;
  for (std::deque<v1::LinkInterval>& of_one_path : intervals_) {
    sink_(of_one_path.front());
    of_one_path.pop_front();
  }
}

}  // namespace rainfade
