// Sums up what crosses a link, in intervals of a tenth of a second.
#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "channel/label.hpp"
#include "common/base/time.hpp"
#include "common/program/record.hpp"
#include "proto/record.pb.h"

namespace rainfade {

class TrafficMeter {
 public:
  using Sink = std::function<void(const v1::LinkInterval&)>;

  TrafficMeter(std::size_t lanes, Sink sink);

  void count_sent(Lane lane, std::int64_t bytes) {
    (*open_.mutable_sent_bytes())[lane] += bytes;
    ++(*open_.mutable_datagrams_sent())[lane];
  }
  void count_delivered(Lane lane, std::int64_t bytes) {
    (*open_.mutable_delivered_bytes())[lane] += bytes;
  }
  void count_lost(Lane lane) { ++(*open_.mutable_datagrams_lost())[lane]; }
  void count_wait(Duration wait);

  /// The end of the interval that is being counted.
  Duration due() const { return std::chrono::milliseconds(open_.time_ms()) + kLinkInterval; }

  /// Hands that interval to the sink, and opens the next.
  void close(std::optional<double> capacity_bytes);

 private:
  void open(Duration start);

  int lanes_;
  Sink sink_;
  v1::LinkInterval open_;
  std::vector<std::int64_t> waits_us_;
  double capacity_left_over_ = 0;  // the fraction of a byte that the last interval rounded away
};

}  // namespace rainfade
