#include "channel/recordings.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "common/base/error.hpp"
#include "common/base/file.hpp"
#include "common/base/text.hpp"
#include "common/bits/random.hpp"
#include "common/settings/link_rules.hpp"
#include "common/settings/paths.hpp"
#include "common/settings/schedule.hpp"

namespace rainfade {
namespace {

template <typename File, typename Parse>
std::shared_ptr<const File> read_once(std::map<std::string, std::shared_ptr<const File>>& shelf,
                                      const std::string& name, Parse parse) {
  std::shared_ptr<const File>& file = shelf[name];
  if (!file) file = std::make_shared<File>(parse(read_text(name, Recordings::kLargestFile), name));
  return file;
}

template <typename File>
File construct_file(std::string_view text, const std::string& name) {
  return {text, name};
}

std::vector<std::string> warnings_of(const Recordings::Direction& files, const std::string& section,
                                     std::span<const Settings> states) {
  std::vector<std::string> warnings;
  const auto link_in = [&](const Settings& state) -> const v1::ChannelSettings& {
    return section == kReverse ? state.reverse() : link_of(state, *path_of_key(section));
  };
  if (files.trace && files.trace->may_be_rates()) {
    warnings.push_back(fmt::format(
        "{}.trace is read as Mahimahi's times, which give {:.0f} kbit/s; if its lines are rates, "
        "give it to `rainfade import`",
        section, files.trace->mean_kbps()));
  }
  for (const RecordedColumn& column : kRecordedColumns) {
    const Setting& setting = find_setting(fmt::format("{}.{}", section, column.name));
    const auto is_replaced = [&](const Settings& state) {
      return link_in(state).has_recording() && setting.get(state) != "0";
    };
    if (files.recording && files.recording->has(column.quantity) &&
        std::ranges::any_of(states, is_replaced)) {
      warnings.push_back(fmt::format("{} is ignored: {}.recording has a column of that name",
                                     setting.key(), section));
    }
  }
  return warnings;
}

bool has_bottleneck_on(const Recordings::Direction& files, int path,
                       std::span<const Settings> states) {
  return files.trace || (files.recording && files.recording->has(Recorded::kRate)) ||
         std::ranges::any_of(
             states, [&](const Settings& state) { return link_of(state, path).rate_kbps() > 0; });
}

/// The schema takes any recording for a bottleneck, since it cannot see the columns.
std::vector<std::string> warnings_of_no_bottleneck(const Settings& settings, int path) {
  std::vector<std::string> warnings;
  const std::string_view section = kPathSections.at(path);
  for (const char* name : {"cross", "queue", "queue_ms", "queue_bytes"}) {
    if (find_setting(fmt::format("{}.{}", section, name)).get(settings) !=
        find_setting(fmt::format("channel.{}", name)).get({})) {
      warnings.push_back(
          fmt::format("{0}.{1} is ignored: {0}.recording has no rate_kbps, so set {0}.rate_kbps",
                      section, name));
    }
  }
  return warnings;
}

}  // namespace

Replay Recordings::Direction::replay(const v1::ChannelSettings& link, Duration start) const {
  const auto with = [&](Recorded quantity) {
    return link.has_recording() && recording->has(quantity) ? recording.get() : nullptr;
  };
  return {link.has_trace() ? trace.get() : nullptr,
          link.has_loss_pattern() ? losses.get() : nullptr,
          with(Recorded::kRate),
          with(Recorded::kDelay),
          with(Recorded::kLoss),
          start};
}

Recordings Recordings::load(const v1::Settings& settings) {
  return RecordingShelf().load(settings);
}

Recordings Recordings::of_path(int path) const {
  return path == 0 ? Recordings{forward, reverse} : Recordings{further_paths.at(path - 1), {}};
}

Duration Recordings::start(const v1::Settings& settings) const {
  if (const auto given = parse_number<double>(settings.channel().start_ms()))
    return from_milliseconds(*given);
  Duration longest{};
  for (const Direction* files : {&forward, &reverse}) {
    if (files->trace) longest = std::max(longest, files->trace->period());
    if (files->recording) longest = std::max(longest, files->recording->period());
  }
  return from_milliseconds(
      std::floor(RandomStream(settings.seed(), "start").uniform() * to_milliseconds(longest)));
}

bool Recordings::has_bottleneck(const v1::Settings& settings) const {
  const std::vector<Settings> states = timeline(settings);
  for (int path = 0; path < path_count(settings); ++path) {
    if (has_bottleneck_on(of_path(path).forward, path, states)) return true;
  }
  return false;
}

std::vector<FlowPlan> Recordings::flows(const v1::Settings& settings) const {
  if (!settings.channel().has_cross() || !has_bottleneck_on(forward, 0, timeline(settings)))
    return {};
  return parse_flows(settings.channel().cross());
}

std::vector<std::string> Recordings::warnings(const v1::Settings& settings) const {
  const std::vector<Settings> states = timeline(settings);
  std::vector<std::string> all;
  const auto add = [&](std::vector<std::string> more) {
    std::ranges::move(more, std::back_inserter(all));
  };
  for (int path = 0; path < path_count(settings); ++path) {
    const Direction files = of_path(path).forward;
    add(warnings_of(files, std::string(kPathSections.at(path)), states));
    if (files.recording && !has_bottleneck_on(files, path, states))
      add(warnings_of_no_bottleneck(settings, path));
  }
  add(warnings_of(reverse, std::string(kReverse), states));
  return all;
}

SettingsRequest RecordingShelf::serving(SettingsRequest request) {
  request.read_spread = [this](const std::string& name) { return recording(name)->spread(); };
  return request;
}

Recordings RecordingShelf::load(const v1::Settings& settings) {
  Recordings files{load_direction(settings.channel()), load_direction(settings.reverse())};
  for (int path = 1; path < path_count(settings); ++path)
    files.further_paths.push_back(load_direction(link_of(settings, path)));
  return files;
}

Recordings::Direction RecordingShelf::load_direction(const v1::ChannelSettings& link) {
  Recordings::Direction files;
  if (link.has_trace())
    files.trace = read_once(traces_, link.trace(), construct_file<CapacityTrace>);
  if (link.has_loss_pattern())
    files.losses = read_once(patterns_, link.loss_pattern(), parse_loss_pattern);
  if (link.has_recording()) files.recording = recording(link.recording());
  if (files.trace && files.recording && files.recording->has(Recorded::kRate)) {
    throw InputError(
        fmt::format("the trace '{}' and the recording '{}' both give the capacity; "
                    "keep one, or take rate_kbps out of the recording",
                    link.trace(), link.recording()));
  }
  return files;
}

std::shared_ptr<const LinkRecording> RecordingShelf::recording(const std::string& name) {
  return read_once(recordings_, name, construct_file<LinkRecording>);
}

}  // namespace rainfade
