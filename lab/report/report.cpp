#include "lab/report/report.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "common/base/log.hpp"
#include "common/base/text.hpp"
#include "common/program/record.hpp"
#include "common/video/writer.hpp"
#include "embedded/run_page_files.hpp"
#include "lab/report/page.hpp"
#include "lab/report/stills.hpp"
#include "lab/report/worst_area.hpp"
#include "lab/score/measures.hpp"

namespace rainfade {
namespace {

/// The page's images. Runs of one source share its pictures.
class ImagePool {
 public:
  /// The image's index, as JSON.
  std::string add(Bytes image) {
    const auto found = std::ranges::find(images_, image);
    const auto index = found - images_.begin();
    if (found == images_.end()) images_.push_back(std::move(image));
    return std::to_string(index);
  }

  std::string to_json() const {
    return json_list(images_, [](const Bytes& image) { return json_string(image_url(image)); });
  }

 private:
  std::vector<Bytes> images_;
};

std::string columns_json(const NumberColumns& columns) {
  std::vector<std::string> members;
  for (const auto& [name, values] : columns) {
    members.push_back(json_string(name) + ": " + json_list(values, [](double value) {
                        return std::isnan(value) ? "null" : fmt::format("{}", value);
                      }));
  }
  return "{" + join(members, ",\n") + "}";
}

/// One run's worst area, in the source and in each run that had the same source there.
struct Crop {
  std::size_t run;
  std::int64_t frame;
  Area area;
  Size picture_size;
  std::uint64_t fingerprint;  // of the source
  std::string source;
  std::vector<std::string> received;  // by run
};

class RunReport {
 public:
  explicit RunReport(std::span<const StoredRun> runs)
      : runs_(runs), still_frames_(choose_stills(runs)) {}

  std::string to_json() {
    std::vector<std::string> run_data;
    for (std::size_t run = 0; run < runs_.size(); ++run) run_data.push_back(run_json(run));
    for (std::size_t run = 0; run < runs_.size(); ++run) crop_as_others(run);
    const auto crop_json = [](const Crop& crop) {
      return fmt::format(
          R"({{"run": {}, "frame": {}, "x": {}, "y": {}, "source": {}, "received": [{}]}})",
          crop.run, crop.frame, crop.area.x, crop.area.y, crop.source, join(crop.received, ","));
    };
    return fmt::format(R"({{"runs": [{}], "crops": {}, "images": {}}})", join(run_data, ",\n"),
                       json_list(crops_, crop_json), images_.to_json());
  }

 private:
  std::string run_json(std::size_t index) {
    const StoredRun& run = runs_[index];
    return fmt::format(
        R"({{"label": {}, "settings": {}, "link": {}, "summary": {}, "measures": {}, "frames": {}, "network": {}, "flows": {}, "paths": {}, "pathTimeline": {}, "flowKinds": {}, "stills": [{}]}})",
        json_string(run_label(run, runs_)), json_string(run.settings_toml), json_string(run.link),
        json_line(run.summary),
        measures_json(run.summary, {Measure::kScore, Measure::kTiming, Measure::kCeiling}),
        columns_json(run.frames), columns_json(run.network), columns_json(run.flows),
        columns_json(run.paths), columns_json(run.path_timeline),
        json_list(run.flow_kinds, json_string), join(take_stills(index), ","));
  }

  std::vector<std::string> take_stills(std::size_t index) {
    const StoredRun& run = runs_[index];
    std::vector<std::string> stills;
    bool has_source = false;
    visit_pictures(run, still_frames_, [&](const PicturePair& pair) {
      if (stills.empty()) has_source = pair.source != nullptr;
      const std::string source =
          pair.source ? images_.add(still_jpeg(*pair.source, pair.colour)) : "null";
      stills.push_back(fmt::format(R"({{"frame": {}, "source": {}, "received": {}}})", pair.frame,
                                   source, images_.add(still_jpeg(*pair.received, pair.colour))));
      if (run.summary.has_psnr_rgb() && pair.source && pair.frame == worst_frame(run))
        crop_worst(index, pair);
      log::progress(fmt::format("{} pictures in the report", stills.size()));
    });
    if (!has_source && run.summary.has_psnr_y()) {
      log::warning(
          fmt::format("the {} of '{}' is missing or has changed, so the report goes without it",
                      stills.empty() ? "received video" : "input", run.folder.string()));
    }
    return stills;
  }

  void crop_worst(std::size_t run, const PicturePair& pair) {
    const auto area = find_worst_area(*pair.source, *pair.received);
    if (!area) return;
    crops_.push_back({run, pair.frame, *area, pair.source->size(), pair.source->fingerprint(),
                      images_.add(encode_png(area->of(*pair.source))),
                      std::vector<std::string>(runs_.size(), "null")});
    crops_.back().received[run] = images_.add(encode_png(area->of(*pair.received)));
  }

  void crop_as_others(std::size_t run) {
    std::set<std::int64_t> frames;
    for (const Crop& crop : crops_) {
      if (crop.run != run) frames.insert(crop.frame);
    }
    visit_pictures(runs_[run], frames, [&](const PicturePair& pair) {
      for (Crop& crop : crops_) {
        if (crop.frame == pair.frame && pair.source && pair.source->size() == crop.picture_size &&
            crop.fingerprint == pair.source->fingerprint())
          crop.received[run] = images_.add(encode_png(crop.area.of(*pair.received)));
      }
    });
  }

  std::span<const StoredRun> runs_;
  std::set<std::int64_t> still_frames_;
  ImagePool images_;
  std::vector<Crop> crops_;
};

}  // namespace

std::string run_label(const StoredRun& run, std::span<const StoredRun> runs) {
  const std::string& scheme = run.summary.scheme();
  const auto shares_scheme = [&](const StoredRun& other) {
    return other.summary.scheme() == scheme;
  };
  if (std::ranges::count_if(runs, shares_scheme) == 1) return scheme;
  const auto name_of = [](const StoredRun& of) {
    return (of.folder / "").parent_path().filename();
  };
  const bool name_tells = std::ranges::count(runs, name_of(run), name_of) == 1;
  return fmt::format("{} ({})", scheme, (name_tells ? name_of(run) : run.folder).string());
}

std::string make_report(std::span<const StoredRun> runs) {
  return make_page(run_page_files(), RunReport(runs).to_json());
}

}  // namespace rainfade
