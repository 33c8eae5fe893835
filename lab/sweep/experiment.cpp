#include "lab/sweep/experiment.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <filesystem>
#include <limits>
#include <set>

#include "common/base/error.hpp"
#include "common/base/log.hpp"
#include "common/base/text.hpp"
#include "common/settings/presets.hpp"
#include "common/settings/stage_rules.hpp"
#include "common/settings/toml.hpp"

namespace rainfade {
namespace {

std::string schedule_on_one_line(const std::string& value, std::string_view section) {
  const std::vector<Step> steps = parse_schedule(value == kUnset ? "" : value, section);
  if (steps.empty()) return std::string(kUnset);
  const std::string text = schedule_text(steps, section);
  std::string line;
  for (const std::string_view part : split(text, '\n')) line += trim(part);
  return line.replace(line.size() - 2, 1, "");  // the last step's comma
}

/// The user's own capacity, which in a suite goes only to the links that have none.
constexpr std::array<const char*, 2> kCapacityKeys = {"channel.trace", "channel.recording"};

bool is_number(const std::string& value) { return parse_number<double>(value).has_value(); }

}  // namespace

std::string canonical(const Assignment& given) try {
  if (given.key == kVariantKey) return given.value;
  if (given.key == kLinkKey) return find_link(given.value).name;
  if (given.key == "scheme") return find_scheme(given.value).name;
  if (const auto section = section_of_schedule(given.key))
    return schedule_on_one_line(given.value, *section);
  const Setting& setting = find_setting(given.key);
  Settings settings;
  setting.set(settings, given.value);
  return setting.is_set(settings) ? *setting.get(settings) : std::string(kUnset);
} catch (const InputError& error) {
  refuse_at(given.place, error.what());
}

void Experiment::set(const std::vector<Assignment>& values) {
  const Assignment& first = values.front();
  if (first.key == kVariantKey)
    refuse_at(first.place, "variants are the [[variant]] tables of an experiment file");
  if (first.key == "seed") {
    if (values.size() > 1)
      refuse_at(first.place, "seed is the first seed only; --seeds N says how many");
    first_seed_ = *parse_number<std::uint32_t>(canonical(first));
    return;
  }
  if (std::ssize(values) > kMostPoints) {
    refuse_at(first.place,
              fmt::format("{} has over {} values; give fewer", first.key, kMostPoints));
  }
  std::vector<std::string> written;
  std::set<std::string> seen;
  for (const Assignment& value : values) {
    if (!seen.insert(written.emplace_back(canonical(value))).second) {
      refuse_at(value.place,
                fmt::format("{} has the value {} twice; give it once", value.key, written.back()));
    }
  }
  values_[first.key] = std::move(written);
}

void Experiment::add_variant(const Assignment& name, const std::vector<Assignment>& settings) {
  if (name.value.empty() || variants_.contains(name.value)) {
    refuse_at(name.place, "each variant needs a name of its own");
  }
  Given& given = variants_[name.value];
  for (const Assignment& setting : settings) {
    if (setting.key == "seed")
      refuse_at(setting.place, "variants meet the same seeds; move seed out");
    given[setting.key] = canonical(setting);
  }
  values_[kVariantKey].push_back(name.value);
}

void Experiment::refuse_if_in_variant(const Assignment& asked) const {
  for (const auto& [name, given] : variants_) {
    if (!given.contains(asked.key)) continue;
    refuse_at(asked.place,
              fmt::format("the variant '{}' sets {} itself; take it out of one of them", name,
                          asked.key));
  }
}

void Experiment::set_suite(const std::string& name) {
  if (values_.contains(kLinkKey)) throw InputError("a suite is a list of links; leave --link out");
  const auto links = suite_links(name);
  bool has_capacity = false;
  for (const char* key : kCapacityKeys) {
    if (!values_.contains(key)) continue;
    has_capacity = true;
    if (std::ranges::none_of(links, &Preset::needs_trace))
      throw InputError(fmt::format("no link of the suite {} takes {}; leave it out", name, key));
    if (values_.at(key).size() > 1)
      throw InputError(fmt::format("a suite takes one {}; sweep the others with --link", key));
  }
  for (const Preset& link : links) {
    if (has_capacity || !link.needs_trace()) {
      values_[kLinkKey].push_back(link.name);
    } else {
      log::warning(fmt::format(
          "{} is left out; give it your link's capacity with channel.trace or channel.recording",
          link.name));
    }
  }
  is_suite_ = true;
}

void Experiment::set_seeds(const Assignment& count) { seeds_ = parse_count(count, kMostRuns); }

std::vector<std::string> Experiment::axes() const {
  std::vector<std::string> keys;
  for (const auto& [key, values] : values_) {
    if (values.size() > 1) keys.push_back(key);
  }
  sort_keys(keys);
  return keys;
}

std::string Experiment::compared_axis() const {
  const std::vector<std::string> keys = axes();
  if (!compare.empty()) {
    if (std::ranges::count(keys, compare) > 0) return compare;
    throw InputError(
        fmt::format("cannot compare along '{}', which is not swept; {}", compare.substr(0, 80),
                    keys.empty() ? "give it several values" : "choose from " + join(keys, ", ")));
  }
  // What protects the video is compared, and what it is tried on is not, if there is a choice.
  const auto rank = [&](const std::string& key) {
    if (key == kVariantKey || key == "scheme") return 0;
    if (key == "input") return 4;
    if (key == kLinkKey || find_setting(key).is_in(kChannelSections)) return 3;
    return std::ranges::all_of(values_.at(key), is_number) ? 2 : 1;
  };
  return keys.empty() ? "" : *std::ranges::min_element(keys, {}, rank);
}

std::vector<Given> Experiment::points() const {
  const std::vector<std::string> keys = axes();
  std::int64_t count = 1;
  for (const std::string& key : keys) {
    refuse_if_in_variant({key, "", ""});
    count = std::min(count * std::ssize(values_.at(key)), kMostPoints + 1);
  }
  refuse_past_limits(count, seeds_);
  if (first_seed_ + std::int64_t{seeds_ - 1} > std::numeric_limits<std::uint32_t>::max()) {
    throw InputError("the last seed would be over 4294967295; start from a lower --seed");
  }

  Given common = {{"scheme", Settings().scheme()}};
  for (const auto& [key, values] : values_) common[key] = values.front();
  std::vector<Given> points(count, common);
  for (std::int64_t index = 0; index < count; ++index) {
    Given& point = points[index];
    std::int64_t stride = count;
    for (const std::string& key : keys) {
      const std::vector<std::string>& values = values_.at(key);
      stride /= std::ssize(values);
      point[key] = values[index / stride % std::ssize(values)];
    }
    if (is_suite_ && !find_link(point.at(kLinkKey)).needs_trace()) {
      for (const char* key : kCapacityKeys) point.erase(key);
    }
    bool names_scheme = values_.contains("scheme");
    if (!variants_.empty()) {
      const auto& variant = variants_.at(point[kVariantKey]);
      for (const auto& [key, value] : variant) point[key] = value;
      names_scheme |= variant.contains("scheme");
    }
    // Every point names its scheme, so one that only fell to the default must say so of the code.
    if (names_scheme || !point.contains("codec.name") || inherits_code(point.at("codec.name")))
      continue;
    if (point.try_emplace("fec.code", "none").second && values_.contains("codec.name") &&
        std::ranges::any_of(values_.at("codec.name"), inherits_code)) {
      log::warning(
          fmt::format("codec.name={} runs without the default scheme's code, which the "
                      "other codecs have; give fec.code to compare like with like",
                      point.at("codec.name")));
    }
  }
  return points;
}

std::vector<Assignment> split_values(const Assignment& list) {
  std::error_code ignored;
  const bool names_files =
      list.key == "input" || list.key == kSystemKey ||
      (list.key != kLinkKey && find_setting(list.key).rule().form() == v1::Rule::FILE);
  if (names_files && std::filesystem::exists(list.value, ignored)) return {list};

  std::vector<Assignment> values = {{list.key, "", list.place}};
  int depth = 0;
  for (const char c : list.value) {
    depth += (c == '[' ? 1 : 0) - (c == ']' ? 1 : 0);
    if (c == ',' && depth == 0) {
      values.push_back({list.key, "", list.place});
    } else {
      values.back().value += c;
    }
  }
  const auto is_file = [&](const Assignment& part) {
    return std::filesystem::exists(part.value, ignored);
  };
  // A URL or a filter graph has commas of its own.
  if (list.key == "input" && std::ranges::none_of(values, is_file)) return {list};
  for (Assignment& value : values) value.value = std::string(trim(value.value));
  return values;
}

void refuse_past_limits(std::int64_t points, std::int64_t seeds) {
  if (points > kMostPoints || points * seeds > kMostRuns) {
    throw InputError(fmt::format(
        "a sweep may have at most {} combinations and {} runs; give fewer values or seeds",
        kMostPoints, kMostRuns));
  }
}

void sort_keys(std::vector<std::string>& keys) {
  std::vector<std::string> order = {"input", kLinkKey, kVariantKey};
  std::ranges::transform(all_settings(), std::back_inserter(order), &Setting::key);
  order.emplace_back(kSystemKey);
  std::ranges::stable_sort(keys, {},
                           [&](const std::string& key) { return std::ranges::find(order, key); });
}

int parse_count(const Assignment& given, std::int64_t most) {
  const auto count = parse_number<int>(given.value);
  if (count && *count >= 1 && *count <= most) return *count;
  refuse_at(given.place, fmt::format("{} cannot be '{}'; give a whole number from 1 to {}",
                                     given.key, given.value.substr(0, 80), most));
}

}  // namespace rainfade
