#include "lab/sweep/point.hpp"

#include <algorithm>

#include "common/base/file_names.hpp"
#include "common/base/text.hpp"
#include "lab/run_folder.hpp"

namespace rainfade {

SettingsRequest request_for(const Given& given) {
  SettingsRequest request;
  request.sections = kRunSections;
  for (const auto& [key, value] : given) {
    if (key == "input") {
      request.input = value;
    } else if (key == "scheme") {
      request.scheme = value;
    } else if (key == kLinkKey) {
      request.link = value;
    } else if (key != kVariantKey && key != kSystemKey) {
      request.assignments.emplace_back(key).append("=").append(value);
    }
  }
  return request;
}

bool names_a_file(const std::string& key, const std::string& value) {
  const auto setting = std::ranges::find(all_settings(), key, &Setting::key);
  return setting != all_settings().end() && setting->rule().form() == v1::Rule::FILE &&
         value != kUnset;
}

std::string describe(const Given& given, std::span<const std::string> keys) {
  std::vector<std::string> parts;
  for (const std::string& key : keys) {
    if (given.contains(key)) parts.push_back(key + "=" + given.at(key));
  }
  return join(parts, " ");
}

std::string repeat_command(const Given& given, const std::string& clip_location) {
  const SettingsRequest request = request_for(given);
  const bool is_live = given.contains(kSystemKey);
  std::vector<std::string> words = {"rainfade", is_live ? "compare" : "sim", "-i",
                                    portable_name(clip_location)};
  if (is_live) words.insert(words.end(), {"--system", given.at(kSystemKey), "--seeds", "1"});
  if (request.scheme) words.insert(words.end(), {"--scheme", *request.scheme});
  if (request.link) words.insert(words.end(), {"--link", *request.link});
  words.insert(words.end(), request.assignments.begin(), request.assignments.end());
  std::ranges::transform(words, words.begin(), shell_word);
  return join(words, " ");
}

}  // namespace rainfade
