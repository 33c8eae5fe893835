#include "common/program/record_keeper.hpp"

#include <utility>

#include "common/program/record.hpp"
#include "common/settings/assignment.hpp"

namespace rainfade {
namespace {

using namespace std::chrono_literals;
using SettingsMap = google::protobuf::Map<std::string, std::string>;

void fill(SettingsMap& map, const Settings& settings, const Sections& sections) {
  map.clear();
  for (const Assignment& assignment : effective_assignments(settings, sections)) {
    map[assignment.key] = assignment.value;
  }
}

}  // namespace

v1::Stats with_settings(v1::Stats stats, const Settings& settings, const Sections& sections) {
  fill(*stats.mutable_settings(), settings, sections);
  return stats;
}

RecordKeeper::RecordKeeper(const OutputFolder& folder, FolderWriter writer, std::string_view name) {
  if (folder.path) {
    lock_.emplace(*folder.path, writer);
    path_ = claim_output(*folder.path, name, folder.overwrite);
  }
  record_.set_format_version(kFormatVersion);
}

void RecordKeeper::set_settings(const Settings& settings, const Sections& sections) {
  if (path_.empty()) return;
  fill(*record_.mutable_settings(), settings, sections);
  if (settings.channel().has_schedule()) {
    (*record_.mutable_settings())["channel.schedule"] = settings.channel().schedule();
  }
}

void RecordKeeper::update(v1::Stats stats, Time now) {
  due_ = now + 1s;
  if (!writing_.valid() || writing_.wait_for(0s) == std::future_status::ready) {
    start_writing(std::move(stats));
  }
}

void RecordKeeper::finish(v1::Stats stats) {
  if (path_.empty()) return;
  start_writing(std::move(stats));
  writing_.get();
}

void RecordKeeper::start_writing(v1::Stats stats) {
  if (writing_.valid()) writing_.get();
  *record_.mutable_stats() = std::move(stats);
  writing_ = std::async(std::launch::async, [path = path_, text = json_document(record_)] {
    replace_file(path, [&](OutputFile& file) { file.write(text); });
  });
}

}  // namespace rainfade
