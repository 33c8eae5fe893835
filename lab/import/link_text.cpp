#include "lab/import/link_text.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "channel/recordings.hpp"
#include "common/base/error.hpp"
#include "common/base/file_names.hpp"
#include "common/base/text.hpp"
#include "common/settings/link_rules.hpp"
#include "common/settings/paths.hpp"
#include "common/settings/toml.hpp"

namespace rainfade::imported {
namespace {

std::string_view name_of(Recorded quantity) {
  return kRecordedColumns[static_cast<std::size_t>(quantity)].name;
}

/// A quantity that never changes is a plain setting, if that can hold it.
void make_constants_settings(Finding& link) {
  std::erase_if(link.series, [&](const auto& entry) {
    const auto& [quantity, series] = entry;
    const double value = series.front().value;
    const bool fits =
        quantity == Recorded::kRate ? value > 0 : value <= to_milliseconds(kLongestDelay);
    if (!fits || std::ranges::count(series, value, &Sample::value) != std::ssize(series))
      return false;
    link.settings[fmt::format("channel.{}", name_of(quantity))] = number_text(value);
    return true;
  });
}

/// A row for each moment at which some quantity has a sample.
std::string recording_text(const Finding& link) {
  const Duration end = std::max(from_milliseconds(link.length_ms), Duration{2});
  std::vector<Duration> starts = {Duration{}};
  std::string text = "time_ms";
  for (const auto& [quantity, series] : link.series) {
    text += fmt::format(",{}", name_of(quantity));
    for (const Sample& sample : series) {
      if (sample.ms < link.length_ms && from_milliseconds(sample.ms) < end)
        starts.push_back(from_milliseconds(sample.ms));
    }
  }
  std::ranges::sort(starts);
  starts.erase(std::unique(starts.begin(), starts.end()), starts.end());
  // The last row lasts as long as the one before it, so a last stretch of another length is halved.
  if (starts.size() == 1 || 2 * starts.back() - starts.end()[-2] != end)
    starts.push_back((starts.back() + end + Duration{1}) / 2);

  std::map<Recorded, std::size_t> places;
  for (const Duration start : starts) {
    text += fmt::format("\n{}", to_milliseconds(start));
    for (const auto& [quantity, series] : link.series) {
      std::size_t& place = places[quantity];
      while (place + 1 < series.size() && from_milliseconds(series[place + 1].ms) <= start) ++place;
      text += "," + number_text(series[place].value);
    }
    if (text.size() >= Recordings::kLargestFile)
      throw InputError(
          fmt::format("the recording would be over the limit of {} bytes; import a shorter part",
                      Recordings::kLargestFile));
  }
  return text + "\n";
}

std::string pattern_text(const LossPattern& losses) {
  std::string text;
  for (std::size_t i = 0; i < losses.size(); ++i)
    text.append(losses[i] ? "1" : "0").append(i % 100 == 99 ? "\n" : "");
  return text + "\n";
}

std::string means_text(const LinkRecording& recording) {
  std::vector<std::string> parts = {
      fmt::format("{:.1f} s long", to_milliseconds(recording.period()) / 1000)};
  if (recording.has(Recorded::kRate))
    parts.push_back(fmt::format("mean capacity {:.0f} kbit/s, up to {:.0f}",
                                recording.mean(Recorded::kRate), recording.most(Recorded::kRate)));
  if (recording.has(Recorded::kDelay))
    parts.push_back(fmt::format("mean one-way delay {:.1f} ms, up to {:.1f}",
                                recording.mean(Recorded::kDelay),
                                recording.most(Recorded::kDelay)));
  if (recording.has(Recorded::kLoss))
    parts.push_back(fmt::format("mean loss {:.3g}%", 100 * recording.mean(Recorded::kLoss)));
  return join(parts, "; ");
}

struct Unknown {
  std::string what;
  std::string key;  ///< that would say it
};

std::vector<Unknown> unknowns_of(const Finding& link) {
  const auto knows = [&](Recorded quantity) {
    return link.series.contains(quantity) ||
           link.settings.contains(fmt::format("channel.{}", name_of(quantity)));
  };
  std::vector<Unknown> unknowns;
  if (!knows(Recorded::kRate) && link.trace.empty()) {
    unknowns.push_back({"the capacity, which is left unlimited", "channel.rate_kbps"});
  } else if (!link.settings.contains("channel.queue_ms") &&
             !link.settings.contains("channel.queue_bytes")) {
    unknowns.push_back(
        {fmt::format("the queue's size, which is left at {} ms", v1::ChannelSettings().queue_ms()),
         "channel.queue_ms"});
  }
  if (!knows(Recorded::kDelay) && !link.settings.contains("channel.reorder_ms"))
    unknowns.push_back({"the delay, which is left at 0", "channel.delay_ms"});
  if (!knows(Recorded::kLoss) && link.losses.empty())
    unknowns.push_back({"any loss, so there is none", "channel.loss"});
  return unknowns;
}

}  // namespace

LinkText::LinkText(Finding link, const std::string& stem, int path) {
  make_constants_settings(link);
  const std::vector<Unknown> unknowns = unknowns_of(link);
  std::vector<std::string> plain;
  for (const auto& [key, value] : link.settings)
    plain.push_back(fmt::format("{}={}", moved_to_path(key, path), value));
  if (!plain.empty()) summary.push_back(join(plain, " "));

  if (!link.series.empty()) {
    const std::string& text = files[stem + ".csv"] = recording_text(link);
    summary.push_back(means_text(LinkRecording(text, "the imported recording")));
    link.settings["channel.recording"] = toml_string(portable_name(stem + ".csv"));
  }
  if (!link.losses.empty()) {
    files[stem + ".losses.txt"] = pattern_text(link.losses);
    link.settings["channel.loss_pattern"] = toml_string(portable_name(stem + ".losses.txt"));
  }
  if (!link.trace.empty()) link.settings["channel.trace"] = toml_string(portable_name(link.trace));
  for (const auto& [what, key] : unknowns)
    summary.push_back(fmt::format("nothing tells {} ({})", what, moved_to_path(key, path)));
  for (const auto& [key, value] : link.settings)
    settings += fmt::format("{} = {}\n", moved_to_path(key, path), value);

  Settings loaded;
  std::vector<Assignment> assignments = parse_toml(settings, "").assignments;
  for (Assignment& assignment : assignments) assignment.place = "the imported link";
  assign(loaded, assignments);
  check_link(loaded);
}

}  // namespace rainfade::imported
