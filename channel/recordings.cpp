#include "channel/recordings.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "common/base/error.hpp"
#include "common/base/file.hpp"
#include "common/base/text.hpp"
#include "common/bits/random.hpp"
#include "common/settings/link_rules.hpp"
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
  const auto link_of = [&](const Settings& state) -> const v1::ChannelSettings& {
    return section == kReverse ? state.reverse() : state.channel();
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
      return link_of(state).has_recording() && setting.get(state) != "0";
    };
    if (files.recording && files.recording->has(column.quantity) &&
        std::ranges::any_of(states, is_replaced)) {
      warnings.push_back(fmt::format("{} is ignored: {}.recording has a column of that name",
                                     setting.key(), section));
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
  return forward.trace || (forward.recording && forward.recording->has(Recorded::kRate)) ||
         std::ranges::any_of(timeline(settings),
                             [](const Settings& state) { return state.channel().rate_kbps() > 0; });
}

std::vector<FlowPlan> Recordings::flows(const v1::Settings& settings) const {
  if (!settings.channel().has_cross() || !has_bottleneck(settings)) return {};
  return parse_flows(settings.channel().cross());
}

std::vector<std::string> Recordings::warnings(const v1::Settings& settings) const {
  const std::vector<Settings> states = timeline(settings);
  std::vector<std::string> all = warnings_of(forward, "channel", states);
  std::ranges::move(warnings_of(reverse, std::string(kReverse), states), std::back_inserter(all));
  if (!forward.recording || has_bottleneck(settings)) return all;
  // The schema takes any recording for a bottleneck, since it cannot see the columns.
  for (const char* key :
       {"channel.cross", "channel.queue", "channel.queue_ms", "channel.queue_bytes"}) {
    if (const Setting& setting = find_setting(key); setting.get(settings) != setting.get({})) {
      all.push_back(fmt::format(
          "{} is ignored: channel.recording has no rate_kbps, so set channel.rate_kbps", key));
    }
  }
  return all;
}

SettingsRequest RecordingShelf::serving(SettingsRequest request) {
  request.read_spread = [this](const std::string& name) { return recording(name)->spread(); };
  return request;
}

Recordings RecordingShelf::load(const v1::Settings& settings) {
  return {load_direction(settings.channel()), load_direction(settings.reverse())};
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
