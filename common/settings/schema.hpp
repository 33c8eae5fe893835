// The settings of proto/settings.proto by their dotted keys, read and written as text.
#pragma once

#include <array>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "proto/settings.pb.h"

namespace rainfade {

using v1::Settings;

inline constexpr std::string_view kUnset = "unset";

/// The section for UDP replies. It repeats the keys of `channel`.
inline constexpr std::string_view kReverse = "reverse";

/// The section of each path between the sender and the receiver. All have the same keys.
inline constexpr std::array<std::string_view, 4> kPathSections = {"channel", "path2", "path3",
                                                                  "path4"};

/// The sections that each program acts on.
using Sections = std::vector<std::string>;
inline const Sections kSenderSections = {"source", "codec", "fec", "feedback", "repair", "link"};
inline const Sections kChannelSections = {"channel", "back_channel", "reverse",
                                          "path2",   "path3",        "path4"};
inline const Sections kReceiverSections = {"receiver"};

class Setting {
 public:
  using Field = google::protobuf::FieldDescriptor;

  /// `section` is null for a key at the top level.
  Setting(const Field* section, const Field* field);

  const std::string& key() const { return key_; }
  std::string section() const;
  std::string name() const;
  const v1::Rule& rule() const;
  bool holds_text() const;

  /// Whether its text is a TOML array.
  bool holds_list() const;

  /// Whether its value is the name of a file, or for `input` may be one.
  bool holds_path() const;
  bool is_in(const Sections& sections) const;

  /// The values that are allowed, in words.
  std::string allowed() const;

  /// The value, or the default. Nothing if it is unset and has none, or is of a path that does not
  /// exist.
  std::optional<std::string> get(const Settings& settings) const;

  /// Whether it was given a value, as against having its default.
  bool is_set(const Settings& settings) const;

  /// "unset" clears a setting that has no default. Throws InputError, and changes nothing, if
  /// `text` is not allowed.
  void set(Settings& settings, std::string_view text) const;

  void clear(Settings& settings) const;

  /// The first condition for it to have an effect that the other settings do not meet. One of those
  /// that has no effect itself counts as its default. A program that knows only the sections
  /// `known` cannot judge a condition on another's, and takes it as met.
  std::optional<std::string> unmet_condition(const Settings& settings,
                                             const Sections& known = {}) const;
  bool is_used(const Settings& settings) const { return !unmet_condition(settings); }

  /// Whether it can be given a new value in mid-stream.
  bool is_live() const;

 private:
  const google::protobuf::Message& holder_in(const Settings& settings) const;
  google::protobuf::Message& holder_in(Settings& settings) const;
  double parse_quantity(std::string_view text) const;
  void check_text(std::string_view text) const;
  [[noreturn]] void refuse(std::string_view text) const;

  const Field* section_;
  const Field* field_;
  std::string key_;
};

/// Lets a setting of choices take one more, in every section that repeats it. Call it before any
/// thread starts. Throws InputError if it is one already, or is no plain word.
void add_choice(std::string_view key, const std::string& choice);

bool has_added_choices();

/// `settings` with the default in place of each that has no effect. The cores see only this, so a
/// setting that is said to be ignored cannot act.
Settings in_effect(const Settings& settings);

/// In the order of the schema.
std::span<const Setting> all_settings();

/// Throws InputError, naming the nearest key, if there is no such setting.
const Setting& find_setting(std::string_view key);

}  // namespace rainfade
