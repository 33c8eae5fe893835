// Where a stream's paths meet again. It reports each path's arrivals by the path's own numbers, and
// lets through only the first good copy of each datagram.
#pragma once

#include <array>
#include <functional>
#include <optional>
#include <vector>

#include "common/settings/paths.hpp"
#include "common/wire/datagram.hpp"
#include "common/wire/path_label.hpp"
#include "receiver/transport/arrival_log.hpp"
#include "receiver/transport/reordering_window.hpp"

namespace rainfade {

class PathMerger {
 public:
  struct Arrival {
    wire::PathLabel label;
    bool is_usable = true;   ///< otherwise it counts as lost
    bool is_marked = false;  ///< by ECN
  };

  /// Takes every datagram that has a label, FEC and probes too.
  void note(const Arrival& arrival, Time now);

  /// Takes each datagram of video. False if a good copy has come before.
  bool admit(const wire::DatagramView& datagram);

  void note_rebuilt(const wire::DatagramView& datagram);

  /// What the play-out clock says of a picture, by its timestamp.
  struct PictureTimes {
    Time playout;
    std::optional<Time> captured;
  };

  /// Reports go on while nothing arrives, since that is how a sender learns of a stall.
  Time next_report() const { return next_report_; }
  v1::PathsReport report(Time now, Duration reordering_tolerance,
                         const std::function<PictureTimes(std::uint32_t)>& times_of);

 private:
  struct Path {
    ArrivalLog log;
    ReorderingWindow reordering = {};
    Duration tolerance = {};  // as of the latest report
    std::uint32_t marked = 0;
    std::uint32_t arrived = 0;  // in all reports so far
  };

  std::array<std::optional<Path>, kMostPaths> paths_;
  std::vector<bool> is_held_ = std::vector<bool>(1 << 16);  // by RTP's sequence number
  std::optional<std::uint16_t> newest_;
  std::uint32_t timestamp_ = 0;         // of that one
  std::vector<std::uint16_t> rebuilt_;  // and not yet reported
  Time next_report_;
};

}  // namespace rainfade
