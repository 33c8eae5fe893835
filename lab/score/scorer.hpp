// Scores played pictures against the source, and sums a run up. Live and simulated runs share it.
#pragma once

#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "common/settings/schema.hpp"
#include "lab/score/ceiling.hpp"
#include "lab/score/interval_sum.hpp"
#include "lab/score/link_measures.hpp"
#include "lab/score/outcome.hpp"
#include "lab/score/path_measures.hpp"
#include "lab/score/picture_quality.hpp"
#include "lab/score/rgb_tally.hpp"
#include "lab/score/viewer_measures.hpp"
#include "lab/score/vmaf.hpp"

namespace rainfade {

struct Ending {
  std::string_view mode;
  std::string input;  ///< for people to read
  VideoFormat format;
  Totals totals;
  bool interrupted = false;
};

class Scorer {
 public:
  /// Throws as Vmaf does.
  Scorer(const VideoFormat& format, const Settings& settings, WithVmaf vmaf = WithVmaf::kNo);

  /// Adds the ceiling, for a run whose link is known to be that of `settings`, seed and all, from
  /// the stream's first picture on. Call it before that one.
  void measure_ceiling(const Settings& settings, const Recordings& recordings,
                       const VideoFormat& format);

  v1::FrameRow add(const PictureOutcome& outcome);

  /// Takes each interval of each path that is within the stream. The row is of all paths together,
  /// and comes with the last one's.
  std::optional<v1::NetworkRow> add(const v1::LinkInterval& interval);
  const PathMeasures& paths() const { return paths_; }
  std::vector<v1::FlowRow> flow_rows() const { return link_.flow_rows(); }

  /// The measured keys of summary.json. At least one picture must have been added, and none
  /// can be after it.
  v1::Summary summary(const Totals& totals) const;

  /// All of its keys.
  v1::Summary summary(const Settings& settings, const Ending& ending) const;

  std::int64_t pictures() const { return pictures_; }
  std::int64_t damaged() const { return damaged_; }
  std::int64_t datagrams() const { return datagrams_; }

  struct PictureBytes {
    std::int32_t video;
    std::int32_t wire;
  };
  const std::vector<PictureBytes>& picture_bytes() const { return picture_bytes_; }

  /// From the least latency of any picture to the most.
  double latency_range_ms() const;

 private:
  void score(const PictureOutcome& outcome, v1::FrameRow& row);
  void count_faults(const PictureOutcome& outcome);
  void count_parity(const PictureOutcome& outcome, v1::FrameRow& row);

  v1::Summary counts_;  // only those that are summed in place
  PictureQuality quality_;
  RgbTally rgb_;
  ViewerMeasures viewer_;
  IntervalSum all_paths_;
  LinkMeasures link_;
  PathMeasures paths_;
  std::unique_ptr<Ceiling> ceiling_;
  std::vector<double> latency_ms_;
  std::vector<PictureBytes> picture_bytes_;
  double psnr_sent_sum_ = 0;
  bool knows_psnr_sent_ = true;
  std::size_t luma_bits_ = 0;
  std::int64_t wrong_luma_bits_ = 0;
  double late_ms_max_ = 0;
  Duration behind_{};
  std::int64_t pictures_ = 0;
  std::int64_t frames_late_ = 0;
  std::int64_t damaged_ = 0;
  std::int64_t unplayed_ = 0;
  std::int64_t datagrams_ = 0;
  std::int64_t wire_bytes_ = 0;
  std::int64_t video_bytes_ = 0;
  std::int64_t parity_bytes_ = 0;
  std::int64_t corrupt_ = 0;
  std::int64_t late_ = 0;
  std::int64_t reports_ = 0;
  std::int64_t refreshes_ = 0;
  std::int64_t repairs_ = 0;
};

}  // namespace rainfade
