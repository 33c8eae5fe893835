#include "lab/report/report.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "common/base/text.hpp"
#include "common/program/record.hpp"
#include "embedded/run_page_files.hpp"
#include "lab/report/page.hpp"
#include "lab/report/stills.hpp"

namespace rainfade {
namespace {

/// The page's JPEGs. Runs of one source share its pictures.
class ImagePool {
 public:
  /// The image's index as JSON, or null if it is empty.
  std::string add(Bytes jpeg) {
    if (jpeg.empty()) return "null";
    const auto found = std::ranges::find(images_, jpeg);
    const auto index = found - images_.begin();
    if (found == images_.end()) images_.push_back(std::move(jpeg));
    return std::to_string(index);
  }

  std::string to_json() const {
    return json_list(images_, [](const Bytes& jpeg) { return json_string(jpeg_url(jpeg)); });
  }

 private:
  std::vector<Bytes> images_;
};

/// The scheme, and the folder too where the scheme alone does not tell runs apart.
std::string label_of(const StoredRun& run, std::span<const StoredRun> runs) {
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

std::string run_json(const StoredRun& run, const std::string& label,
                     const std::set<std::int64_t>& still_frames, ImagePool& images) {
  std::vector<std::string> columns;
  for (const auto& [name, values] : run.frames) {
    columns.push_back(fmt::format("{}: [{}]", json_string(name), fmt::join(values, ",")));
  }
  std::vector<std::string> stills;
  for (Still& still : take_stills(run, still_frames)) {
    const std::string source = images.add(std::move(still.source));
    const std::string received = images.add(std::move(still.received));
    stills.push_back(fmt::format(R"({{"frame": {}, "source": {}, "received": {}}})", still.frame,
                                 source, received));
  }
  return fmt::format(
      R"({{"label": {}, "settings": {}, "link": {}, "summary": {}, "frames": {{{}}}, "stills": [{}]}})",
      json_string(label), json_string(run.settings_toml), json_string(run.link),
      json_line(run.summary), join(columns, ",\n"), join(stills, ","));
}

}  // namespace

std::string make_report(std::span<const StoredRun> runs) {
  const std::set<std::int64_t> still_frames = choose_stills(runs);
  ImagePool images;
  std::vector<std::string> run_data;
  for (const StoredRun& run : runs) {
    run_data.push_back(run_json(run, label_of(run, runs), still_frames, images));
  }

  return make_page(run_page_files(), fmt::format(R"({{"runs": [{}], "images": {}}})",
                                                 join(run_data, ",\n"), images.to_json()));
}

}  // namespace rainfade
