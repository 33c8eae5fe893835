#include "common/program/record_keeper.hpp"

#include <utility>

#include "common/base/error.hpp"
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

/// A reader, or a kill, meets either the old text or the new.
void replace_file(const std::filesystem::path& path, const std::string& text) {
  const std::filesystem::path draft = path.string() + ".new";
  OutputFile(draft).write(text);
  std::error_code error;
  std::filesystem::rename(draft, path, error);
  if (error) throw RunError(write_failure(path, error.value()));
}

}  // namespace

v1::Stats with_settings(v1::Stats stats, const Settings& settings, const Sections& sections) {
  fill(*stats.mutable_settings(), settings, sections);
  return stats;
}

RecordKeeper::RecordKeeper(const OutputFolder& folder, std::string_view name) {
  if (folder.path) path_ = claim_output(*folder.path, name, folder.overwrite);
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
  writing_ = std::async(std::launch::async, replace_file, path_, json_document(record_));
}

}  // namespace rainfade
