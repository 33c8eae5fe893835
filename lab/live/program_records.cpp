#include "lab/live/program_records.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "common/base/log.hpp"
#include "common/settings/schedule.hpp"
#include "common/settings/toml.hpp"

namespace rainfade {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t kLargestRecord = 4 << 20;

bool add_record(std::vector<StoredRecord>& records, const fs::path& folder, std::string_view name) {
  std::error_code ignored;
  if (!fs::exists(folder / name, ignored)) return false;
  const auto is_same = [&](const StoredRecord& other) {
    return is_same_place(other.folder, folder);
  };
  if (std::ranges::any_of(records, is_same)) return true;
  StoredRecord& stored = records.emplace_back(StoredRecord{folder, {}});
  parse_json(read_file(folder / name, kLargestRecord), stored.record, folder / name);
  check_format_version(stored.record.format_version(), folder / name);
  return true;
}

}  // namespace

Settings StoredRecord::settings_of(const std::vector<StoredRecord>& records) {
  Settings settings;
  std::vector<Step> steps;
  for (const auto& [folder, record] : records) {
    std::vector<Assignment> assignments;
    for (const auto& [key, value] : record.settings()) {
      if (key == kScheduleKey) {
        steps = merged(std::move(steps), parse_schedule(value));
      } else {
        assignments.push_back({key, value, folder});
      }
    }
    assign(settings, assignments);
    if (record.stats().has_channel()) settings.set_seed(record.seed());
  }
  const std::size_t all = steps.size();
  while (steps.size() > kMostSteps || schedule_text(steps).size() > kLongestScheduleText)
    steps.pop_back();
  if (steps.size() < all) {
    log::warning(
        fmt::format("settings.toml has room for only {} of the {} changes", steps.size(), all));
  }
  if (!steps.empty()) settings.mutable_channel()->set_schedule(schedule_text(steps));
  return settings;
}

bool ProgramRecords::add_from(const fs::path& folder) {
  const bool sender = add_record(senders, folder, kSenderRecord);
  const bool channel = add_record(channels, folder, kChannelRecord);
  return add_record(receivers, folder, kReceiverRecord) || sender || channel;
}

const StoredRecord* ProgramRecords::sender_of(std::uint32_t stream) const {
  const auto found = std::ranges::find_if(senders, [&](const StoredRecord& sender) {
    return sender.record.stats().sender().stream() == stream;
  });
  return found == senders.end() ? nullptr : &*found;
}

std::vector<StoredRecord> ProgramRecords::channels_of(const StoredRecord& receiver) const {
  std::vector<StoredRecord> found;
  std::ranges::copy_if(channels, std::back_inserter(found), [&](const StoredRecord& channel) {
    const auto& heard = channel.record.receivers();
    return std::count(heard.begin(), heard.end(), receiver.record.stats().receiver().receiver()) >
           0;
  });
  if (!found.empty()) return found;
  const bool only_pair = channels.size() == 1 && receivers.size() == 1;
  std::ranges::copy_if(channels, std::back_inserter(found), [&](const StoredRecord& channel) {
    return channel.record.receivers().empty() &&
           (only_pair || is_same_place(channel.folder, receiver.folder));
  });
  return found;
}

}  // namespace rainfade
