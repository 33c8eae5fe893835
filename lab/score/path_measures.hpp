// Each path's rate, delay, loss and share of the bytes, over time and in all. They come from the
// sender's record, so a run between hosts has them too. Only the capacity comes from a channel.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "common/program/counts.hpp"
#include "common/video/format.hpp"

namespace rainfade {

/// A row for each path, of what was counted in a time of `length`. A figure that no report has told
/// is absent.
std::vector<v1::PathRow> path_rows(const CountsByPath& counts, Duration length);

class PathMeasures {
 public:
  explicit PathMeasures(const VideoFormat& format);

  /// Takes each picture in turn, and each interval of each path.
  void add(const v1::SentPicture& sent);
  void add(const v1::LinkInterval& interval);

  /// The rows of paths.csv and of path-timeline.csv. None if the stream took one path.
  std::vector<v1::PathRow> totals() const;
  std::vector<v1::PathRow> timeline() const;

 private:
  /// A whole number of pictures, so that no rate beats against the picture rate.
  struct Stretch {
    Duration start;
    Duration length = {};
    CountsByPath counts = {};
  };

  std::vector<v1::PathRow> rows_of(const Stretch& stretch) const;
  std::optional<double> capacity_kbps(int path, const Stretch& stretch) const;

  VideoFormat format_;
  std::int64_t pictures_ = 0;
  Stretch whole_{};
  std::vector<Stretch> stretches_;
  std::vector<std::vector<std::optional<double>>> capacity_bytes_;  // by path, then by interval
};

}  // namespace rainfade
