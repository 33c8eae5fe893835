// A sender and a receiver in virtual time, joined by a link that a test scripts datagram by
// datagram.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "common/settings/schema.hpp"
#include "common/wire/datagram.hpp"
#include "lab/sim/simulation.hpp"
#include "proto/feedback.pb.h"
#include "tests/support/synthetic.hpp"

namespace rainfade::test {

/// A scheme with "key=value" settings on top.
Settings make_settings(const std::string& scheme, std::vector<std::string> assignments = {});

struct SimulatedRun {
  v1::Summary summary;
  std::vector<v1::FrameRow> rows;
  std::vector<v1::NetworkRow> network;
  std::vector<v1::FlowRow> flows;
  std::vector<v1::PathRow> paths;
  std::vector<v1::PathRow> path_timeline;
};

/// A simulation through the real channel.
SimulatedRun simulate_rows(const Clip& clip, const Settings& settings);
v1::Summary simulate_clip(const Clip& clip, const Settings& settings);

/// A copy of a datagram that reaches the receiver.
struct Delivery {
  Bytes bytes;
  Duration delay;
};

struct Rig {
  Settings settings;
  Duration delay{40'000};  ///< each way
  bool back_channel = true;

  /// What each clock reads when the first picture is captured.
  Time sender_epoch = {};
  Time receiver_epoch = {};

  /// When the receiver starts, from the first capture. The default is in good time.
  Duration receiver_start{-1'000'000};

  /// What becomes of each datagram but those of erasure parity. By default it arrives once, after
  /// `delay`.
  std::function<std::vector<Delivery>(const wire::Header&, Delivery)> link = {};

  /// The delay of each copy of a report sent at the given time from the first capture.
  std::function<std::vector<Duration>(Duration)> report_delays = {};

  /// How much later than its turn a picture comes from the source.
  std::function<Duration(std::int64_t)> stall = {};

  struct Result {
    /// Whether a picture that was played equals the sender's reconstruction.
    bool is_exact(std::int64_t picture) const;
    std::vector<std::int64_t> damaged_pictures() const;
    Duration latency(std::int64_t picture) const;

    std::vector<v1::SentPicture> sent;
    std::vector<ShownPicture> played;
    std::vector<v1::Feedback> reports;
    Duration clock_offset;
  };

  /// Loses every datagram for which `is_lost` holds.
  void lose(const std::function<bool(const wire::Header&)>& is_lost);

  Result play(const Clip& clip) const;
};

}  // namespace rainfade::test
