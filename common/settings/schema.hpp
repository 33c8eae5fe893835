// The settings of proto/settings.proto by their dotted keys, read and written as text.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "proto/settings.pb.h"

namespace rainfade {

using v1::Settings;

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

  /// The values that are allowed, in words.
  std::string allowed() const;

  /// The value, or the default. Nothing if it is unset and has none.
  std::optional<std::string> get(const Settings& settings) const;

  /// Throws InputError, and changes nothing, if `text` is not allowed.
  void set(Settings& settings, std::string_view text) const;

  /// Whether the other settings leave this one any effect.
  bool is_used(const Settings& settings) const;

 private:
  double parse_quantity(std::string_view text) const;
  void check_text(std::string_view text) const;
  [[noreturn]] void refuse(std::string_view text) const;

  const Field* section_;
  const Field* field_;
  std::string key_;
};

/// In the order of the schema.
std::span<const Setting> all_settings();

/// Throws InputError, naming the nearest key, if there is no such setting.
const Setting& find_setting(std::string_view key);

}  // namespace rainfade
