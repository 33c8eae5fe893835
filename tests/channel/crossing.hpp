// Datagrams go into a channel at chosen times, and all that comes out is noted.
#pragma once

#include <algorithm>
#include <string>
#include <vector>

#include "channel/channel.hpp"
#include "tests/support/rig.hpp"

namespace rainfade::test {

inline Channel make_channel(std::vector<std::string> assignments) {
  const Settings settings = make_settings("plain", std::move(assignments));
  return {settings, Recordings::load(settings)};
}

struct Traffic {
  int count = 1;
  Duration gap{1000};
  std::size_t size = 20;
  std::uint8_t tos = 0;
};

struct Crossing {
  int number;
  Duration sent;
  Duration arrived;
  std::uint8_t tos;

  double delay_ms() const { return to_milliseconds(arrived - sent); }
};

/// Numbered datagrams, in the order in which they come out.
inline std::vector<Crossing> cross(Channel& channel, const Traffic& traffic) {
  std::vector<Crossing> crossings;
  const auto drain_until = [&](Time end) {
    for (auto due = channel.next_wakeup(); due && *due <= end; due = channel.next_wakeup()) {
      for (const Departure& out : channel.poll(*due).datagrams) {
        const auto number = static_cast<int>(out.label.flow);
        crossings.push_back({number, number * traffic.gap, due->time_since_epoch(), out.label.tos});
      }
    }
  };
  for (int number = 0; number < traffic.count; ++number) {
    drain_until(Time{number * traffic.gap});
    channel.receive(Bytes(traffic.size), Time{number * traffic.gap},
                    {static_cast<Flow>(number), traffic.tos});
  }
  drain_until(Time::max());
  return crossings;
}

inline std::vector<Crossing> cross(std::vector<std::string> assignments, const Traffic& traffic) {
  Channel channel = make_channel(std::move(assignments));
  return cross(channel, traffic);
}

/// Whether each datagram was lost.
inline std::vector<bool> losses(std::vector<std::string> assignments, const Traffic& traffic) {
  std::vector<bool> lost(traffic.count, true);
  for (const Crossing& crossing : cross(std::move(assignments), traffic))
    lost[crossing.number] = false;
  return lost;
}

inline double share_of(const std::vector<bool>& marks) {
  return static_cast<double>(std::count(marks.begin(), marks.end(), true)) /
         static_cast<double>(marks.size());
}

/// The mean length of the runs of marks.
inline double mean_run(const std::vector<bool>& marks) {
  int runs = 0;
  for (std::size_t i = 0; i < marks.size(); ++i)
    runs += marks[i] && (i == 0 || !marks[i - 1]) ? 1 : 0;
  return share_of(marks) * static_cast<double>(marks.size()) / runs;
}

}  // namespace rainfade::test
