#include "lab/systems/system.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "common/base/error.hpp"
#include "common/base/file.hpp"
#include "common/base/file_names.hpp"
#include "common/base/text.hpp"
#include "common/base/text_lines.hpp"
#include "common/settings/load.hpp"
#include "common/settings/presets.hpp"
#include "common/settings/toml_nodes.hpp"
#include "embedded/scheme_system_files.hpp"
#include "embedded/shipped_system_files.hpp"
#include "embedded/system_script_files.hpp"
#include "lab/systems/trial_values.hpp"

namespace rainfade {
namespace {

constexpr std::size_t kMostCommandsOfEnd = 8;
constexpr std::size_t kMostChoices = 16;

std::string stem_of(const EmbeddedFile& file) { return std::filesystem::path(file.name).stem(); }

std::optional<System> shipped_system(const std::string& name) {
  const auto file = std::ranges::find(shipped_system_files(), name, stem_of);
  if (file == shipped_system_files().end()) return std::nullopt;
  System system = System::parse(file->text, std::string(file->name));
  system.name = name;
  return system;
}

std::vector<std::string> shipped_names() {
  std::vector<std::string> names;
  std::ranges::transform(shipped_system_files(), std::back_inserter(names), stem_of);
  return names;
}

class SystemReader {
 public:
  SystemReader(std::string_view text, std::string file_name)
      : file_name_(std::move(file_name)), table_(parse_table(text, file_name_)) {
    const std::vector<std::string> keys = {"sender", "receiver", "both",  "like",
                                           "needs",  "settings", "search"};
    for (const auto& [key, node] : table_) {
      if (std::ranges::count(keys, key.str()) > 0) continue;
      refuse(node, fmt::format("a system has no key {}; did you mean {}?", excerpt(key.str()),
                               nearest_word(key.str().substr(0, 80), keys)));
    }
    if (const toml::node* like = table_.get("like")) start_as(*like);
    system_.text = std::string(text) + system_.text;
    const std::string_view first_line = trim(text.substr(0, text.find('\n')));
    system_.help = first_line.starts_with('#') ? trim(first_line.substr(1)) : "";
  }

  System read() && {
    read_settings();
    read_search();
    read_commands();
    if (const toml::node* needs = table_.get("needs")) system_.needs = words_of("needs", *needs);
    return std::move(system_);
  }

 private:
  [[noreturn]] void refuse(const toml::node& node, std::string_view reason) const {
    refuse_at(place_of(node.source(), file_name_), reason);
  }

  void start_as(const toml::node& like) {
    const auto other = shipped_system(like.value_or(std::string()));
    if (!other) refuse(like, "like names a system that ships: " + join(shipped_names(), ", "));
    system_ = *other;
  }

  const toml::table& table_named(const char* key) const {
    static const toml::table kNone;
    const toml::node* node = table_.get(key);
    if (node != nullptr && !node->is_table())
      refuse(*node, fmt::format("{0} is a table; start it with [{0}]", key));
    return node == nullptr ? kNone : *node->as_table();
  }

  std::vector<std::string> words_of(const std::string& key, const toml::node& node) const {
    if (!node.is_array() || node.as_array()->empty()) {
      refuse(node, key + R"( is a list of words, as in ["ffmpeg", "-i", "-"]; no shell reads it)");
    }
    std::vector<std::string> words;
    for (const toml::node& word : *node.as_array()) {
      words.push_back(to_assignment(key, word, file_name_).value);
      if (words.back().find('\0') != std::string::npos) refuse(word, "a word cannot hold a NUL");
    }
    return words;
  }

  void read_settings() {
    const NamedValues given = TrialValues().named();
    for (const auto& [key, node] : table_named("settings")) {
      const std::string name(key.str());
      if (!is_value_name(name) || given.contains(name)) {
        refuse(node, excerpt(name) +
                         " cannot name a setting; use small letters, digits and _, and no name "
                         "that the bench fills in");
      }
      system_.settings[name] = to_assignment(name, node, file_name_).value;
      std::erase_if(system_.search, [&](const auto& choices) { return choices.setting == name; });
    }
  }

  /// In the order of the file, which is the order of the search.
  void read_search() {
    std::map<toml::source_position, System::Choices> in_order;
    for (const auto& [key, node] : table_named("search")) {
      const std::string name(key.str());
      if (!system_.settings.contains(name))
        refuse(node, excerpt(name) + " is searched, but has no first value; add it to [settings]");
      if (!node.is_array() || node.as_array()->empty() || node.as_array()->size() > kMostChoices)
        refuse(node, fmt::format("give {} a list of 1 to {} values to try", name, kMostChoices));
      in_order[node.source().begin] = {name, words_of(name, node)};
      std::erase_if(system_.search, [&](const auto& choices) { return choices.setting == name; });
    }
    for (auto& [place, choices] : in_order) system_.search.push_back(std::move(choices));
  }

  Pipeline pipeline_of(const std::string& key) const {
    const toml::node& node = *table_.get(key);
    const toml::array* list = node.as_array();
    Pipeline pipeline;
    if (list == nullptr || list->empty() || !list->front().is_array()) {
      pipeline.push_back(words_of(key, node));
    } else if (list->size() > kMostCommandsOfEnd) {
      refuse(node, fmt::format("{} may have at most {} commands", key, kMostCommandsOfEnd));
    } else {
      for (const toml::node& command : *list) pipeline.push_back(words_of(key, command));
    }
    try {
      filled_in(pipeline, TrialValues().named(), system_.settings);
    } catch (const InputError& error) {
      refuse(node, error.what());
    }
    return pipeline;
  }

  void read_commands() {
    if (table_.contains("sender")) system_.sender = pipeline_of("sender");
    if (table_.contains("receiver")) system_.receiver = pipeline_of("receiver");
    const bool has_end = table_.contains("sender") || table_.contains("receiver");
    if (table_.contains("both") && !has_end) {
      system_.sender.clear();
      system_.receiver = pipeline_of("both");
    } else if (table_.contains("both") || system_.receiver.empty() ||
               (has_end && system_.sender.empty())) {
      refuse_at(file_name_,
                "a system has a sender and a receiver, or else one command, `both`; `rainfade "
                "systems rtp` prints an example");
    }
  }

  std::string file_name_;
  toml::table table_;
  System system_;
};

System system_without_changes(const std::string& name) {
  if (auto shipped = shipped_system(name)) return *shipped;
  System system;
  if (std::ranges::count(all_schemes(), name, &Preset::name) > 0) {
    system = System::parse(scheme_system_files().front().text, "scheme.toml");
    system.help = find_scheme(name).help;
    system.is_scheme = true;
  } else if (has_extension(name, ".toml") || name.find('/') != std::string::npos) {
    system = System::parse(read_text(name, kLargestSettingsFile), name);
    system.folder = std::filesystem::absolute(name).parent_path();
  } else {
    std::vector<std::string> names = shipped_names();
    std::ranges::transform(all_schemes(), std::back_inserter(names), &Preset::name);
    throw InputError(fmt::format(
        "unknown system {}; did you mean {}? See `rainfade systems`, or name a FILE.toml",
        excerpt(name), nearest_word(name.substr(0, 80), names)));
  }
  system.name = name;
  return system;
}

std::string with_settings(const std::string& name, const NamedValues& settings) {
  std::vector<std::string> words;
  for (const auto& [key, value] : settings) words.push_back(fmt::format("{}={}", key, value));
  return words.empty() ? name : fmt::format("{}[{}]", name, join(words, ","));
}

}  // namespace

System System::parse(std::string_view text, const std::string& file_name) {
  return SystemReader(text, file_name).read();
}

System System::named(const std::string& word) {
  const std::size_t open = word.ends_with(']') ? word.rfind('[') : std::string::npos;
  System system = system_without_changes(word.substr(0, open));
  if (open == std::string::npos) return system;
  // A part with no = goes on with the value before it, which may so hold commas.
  std::vector<std::string> changes;
  const std::string list = word.substr(open + 1, word.size() - open - 2);
  for (const std::string_view part : split(list, ',')) {
    if (changes.empty() || part.find('=') != std::string_view::npos) {
      changes.emplace_back(trim(part));
    } else {
      changes.back().append(",").append(part);
    }
  }
  for (const std::string& text : changes) {
    const Assignment change = parse_assignment(text);
    system.set(change.key, change.value);
  }
  return system;
}

void System::set(const std::string& setting, const std::string& value) {
  if (settings.contains(setting)) {
    settings[setting] = value;
    for (const Pipeline* end : {&sender, &receiver})
      filled_in(*end, TrialValues().named(), settings);
  } else if (!is_scheme || setting.find('.') == std::string::npos) {
    std::vector<std::string> names;
    for (const auto& [known, first] : settings) names.push_back(known);
    throw InputError(fmt::format(
        "the system {} has no setting {}; {}", name, excerpt(setting),
        names.empty() ? "add it to [settings] in its file" : "it has " + join(names, ", ")));
  } else if (!is_only_for_schemes(find_setting(setting).key())) {
    throw InputError(
        fmt::format("{} is the same for every system; give it outside the brackets", setting));
  }
  changes[setting] = value;
  std::erase_if(search, [&](const Choices& choices) { return choices.setting == setting; });
}

std::string System::label() const { return with_settings(name, changes); }

std::string System::full_label() const {
  NamedValues all = settings;
  all.insert(changes.begin(), changes.end());
  return with_settings(name, all);
}

bool System::uses(std::string_view placeholder) const {
  const auto has_it = [&](const Command& command) {
    return join(command, " ").find(fmt::format("{{{}}}", placeholder)) != std::string::npos;
  };
  return std::ranges::any_of(sender, has_it) || std::ranges::any_of(receiver, has_it);
}

bool is_only_for_schemes(const std::string& key) {
  const auto setting = std::ranges::find(all_settings(), key, &Setting::key);
  return setting != all_settings().end() && key != "link.budget_kbps" &&
         key != "receiver.latency_ms" &&
         setting->is_in({"codec", "fec", "feedback", "repair", "link", "receiver"});
}

std::vector<System> shipped_systems() {
  std::vector<System> systems;
  for (const std::string& name : shipped_names()) systems.push_back(*shipped_system(name));
  return systems;
}

void write_system_scripts(const std::filesystem::path& folder) {
  for (const EmbeddedFile& file : system_script_files())
    OutputFile(folder / file.name).write(file.text);
}

}  // namespace rainfade
