#include "common/settings/schema.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <vector>

#include "common/base/error.hpp"
#include "common/base/text.hpp"
#include "common/settings/code_text.hpp"
#include "common/settings/flows.hpp"
#include "common/settings/paths.hpp"
#include "common/video/format.hpp"

namespace rainfade {
namespace {

using google::protobuf::Message;
using v1::Rule;
using Field = Setting::Field;

/// 0.05 for "5%". Moving the exponent gives exactly the number that "0.05" does, as a division
/// might not.
std::optional<double> parse_probability(std::string_view text) {
  if (!text.ends_with('%')) return parse_number<double>(text);
  const std::string percent(trim(text.substr(0, text.size() - 1)));
  if (const auto exact = parse_number<double>(percent + "e-2")) return exact;
  const auto value = parse_number<double>(percent);
  return value ? std::optional(*value / 100) : std::nullopt;
}

std::map<const v1::Rule*, std::vector<std::string>>& added_choices() {
  static std::map<const v1::Rule*, std::vector<std::string>> added;
  return added;
}

std::vector<std::string> choices_of(const v1::Rule& rule) {
  std::vector<std::string> choices(rule.choices().begin(), rule.choices().end());
  if (const auto added = added_choices().find(&rule); added != added_choices().end())
    choices.insert(choices.end(), added->second.begin(), added->second.end());
  return choices;
}

}  // namespace

Setting::Setting(const Field* section, const Field* field)
    : section_(section),
      field_(field),
      key_(section == nullptr ? name() : this->section() + "." + name()) {}

std::string Setting::section() const {
  return section_ == nullptr ? std::string() : std::string(section_->name());
}

std::string Setting::name() const { return std::string(field_->name()); }

const Rule& Setting::rule() const { return field_->options().GetExtension(v1::rule); }

bool Setting::holds_text() const { return field_->cpp_type() == Field::CPPTYPE_STRING; }

bool Setting::holds_list() const {
  return rule().form() == Rule::SCHEDULE || rule().form() == Rule::FLOWS;
}

bool Setting::holds_path() const { return rule().form() == Rule::FILE || key_ == "input"; }

bool Setting::is_in(const Sections& sections) const {
  return std::ranges::find(sections, section()) != sections.end();
}

std::string Setting::allowed() const {
  switch (rule().form()) {
    case Rule::PROBABILITY:
      return "0 to 1, or 0% to 100%";
    case Rule::SHARE_OR_AUTO:
      return "0 to 1, 0% to 100%, or auto";
    case Rule::PICTURE_SIZE:
      return size_limits_text(kLargestPicture) + "; or a name such as qcif or 720p";
    case Rule::PICTURE_RATE:
      return fmt::format("{} to {}, as a number or a fraction", kSlowestRate, kFastestRate);
    case Rule::FILE:
      return "a file";
    case Rule::SCHEDULE:
      return "steps, each an at_ms and settings";
    case Rule::FLOWS:
      return fmt::format("up to {} flows, each of kind constant, cubic, web or video", kMostFlows);
    case Rule::TIME_OR_RANDOM:
      return fmt::format("whole, {} to {}, or random", rule().min(), rule().max());
    case Rule::GENERATORS:
      return "two octal numbers from 1 to 777, as in 561/753";
    case Rule::PUNCTURING:
      return fmt::format(
          "a row of up to {} ones and zeros for each generator, as in 111/100; every column has a "
          "one, and some column two",
          fec::Puncturing::kLongestPeriod);
    case Rule::PLAIN:
      break;
  }
  if (field_->cpp_type() == Field::CPPTYPE_BOOL) return "true, false";
  if (!holds_text()) {
    return fmt::format("{}{} to {}", field_->cpp_type() == Field::CPPTYPE_DOUBLE ? "" : "whole, ",
                       rule().min(), rule().max());
  }
  const std::vector<std::string> choices = choices_of(rule());
  return choices.empty() ? "text" : join(choices, ", ");
}

std::optional<std::string> Setting::get(const Settings& settings) const {
  if (!is_set(settings) && !field_->has_default_value()) return std::nullopt;
  if (const int path = path_of_key(key_).value_or(0); path > 0 && path >= path_count(settings))
    return std::nullopt;
  const Message& holder = holder_in(settings);
  const auto& values = *holder.GetReflection();
  switch (field_->cpp_type()) {
    case Field::CPPTYPE_BOOL:
      return values.GetBool(holder, field_) ? "true" : "false";
    case Field::CPPTYPE_INT32:
      return std::to_string(values.GetInt32(holder, field_));
    case Field::CPPTYPE_UINT32:
      return std::to_string(values.GetUInt32(holder, field_));
    case Field::CPPTYPE_DOUBLE:
      return fmt::format("{}", values.GetDouble(holder, field_));
    default:
      return values.GetString(holder, field_);
  }
}

bool Setting::is_set(const Settings& settings) const {
  return holder_in(settings).GetReflection()->HasField(holder_in(settings), field_);
}

void Setting::set(Settings& settings, std::string_view text) const {
  Message* holder = &holder_in(settings);
  const auto& values = *holder->GetReflection();
  if (text == kUnset && section_ != nullptr && (rule().has_unset() || section() == kReverse)) {
    return clear(settings);
  }
  switch (field_->cpp_type()) {
    case Field::CPPTYPE_BOOL: {
      const std::string word = lower_case(text);
      if (word != "true" && word != "false") refuse(text);
      return values.SetBool(holder, field_, word == "true");
    }
    case Field::CPPTYPE_INT32:
      return values.SetInt32(holder, field_, static_cast<std::int32_t>(parse_quantity(text)));
    case Field::CPPTYPE_UINT32:
      return values.SetUInt32(holder, field_, static_cast<std::uint32_t>(parse_quantity(text)));
    case Field::CPPTYPE_DOUBLE:
      return values.SetDouble(holder, field_, parse_quantity(text));
    default:
      if ((rule().form() == Rule::SHARE_OR_AUTO && text != "auto") ||
          (rule().form() == Rule::TIME_OR_RANDOM && text != "random"))
        return values.SetString(holder, field_, fmt::format("{}", parse_quantity(text)));
      if (rule().form() == Rule::FLOWS) {
        const std::vector<FlowPlan> flows = parse_flows(text);
        return flows.empty() ? clear(settings)
                             : values.SetString(holder, field_, flows_text(flows));
      }
      check_text(text);
      if (rule().form() == Rule::GENERATORS || rule().form() == Rule::PUNCTURING)
        return values.SetString(holder, field_, with_slash(text));
      return values.SetString(holder, field_, std::string(text));
  }
}

void Setting::clear(Settings& settings) const {
  holder_in(settings).GetReflection()->ClearField(&holder_in(settings), field_);
}

std::optional<std::string> Setting::unmet_condition(const Settings& settings,
                                                    const Sections& known) const {
  for (const std::string& condition : rule().used_when()) {
    std::vector<std::string> ways;
    bool met = false;
    for (const std::string_view word : split(condition, ' ')) {
      if (word == "or") continue;
      const bool has_section = word.find('.') < word.find('=');
      ways.push_back((has_section ? "" : section() + ".") + std::string(word));
      const auto sides = split(ways.back(), '=');
      const Setting& other = find_setting(sides[0].substr(0, sides[0].find('!')));
      const auto value = other.get(
          other.unmet_condition(settings, known) ? Settings::default_instance() : settings);
      const bool equal = value.value_or(std::string(kUnset)) == sides[1];
      // A section that is unknown here is another program's, but replies are the channel's or
      // nobody's.
      const bool may_hold = !known.empty() && !other.is_in(known) && other.section() != kReverse;
      met |= equal != sides[0].ends_with('!') || may_hold;
    }
    if (!met) return join(ways, " or ");
  }
  return std::nullopt;
}

bool Setting::is_live() const {
  if (rule().form() == Rule::FILE || rule().form() == Rule::TIME_OR_RANDOM || holds_list())
    return false;
  return rule().live() || is_in(kChannelSections);
}

const Message& Setting::holder_in(const Settings& settings) const {
  return section_ == nullptr ? settings : Settings::GetReflection()->GetMessage(settings, section_);
}

Message& Setting::holder_in(Settings& settings) const {
  return section_ == nullptr ? settings
                             : *Settings::GetReflection()->MutableMessage(&settings, section_);
}

double Setting::parse_quantity(std::string_view text) const {
  const bool probability =
      rule().form() == Rule::PROBABILITY || rule().form() == Rule::SHARE_OR_AUTO;
  const auto value = probability ? parse_probability(text) : parse_number<double>(text);
  const bool in_range =
      value && *value >= rule().min() && *value <= (probability ? 1 : rule().max());
  if (!in_range) refuse(text);
  const bool whole = !probability && field_->cpp_type() != Field::CPPTYPE_DOUBLE;
  if (whole && *value != std::floor(*value)) refuse(text);
  return *value + 0.0;  // "-0" must read back as "0"
}

void Setting::check_text(std::string_view text) const {
  const std::vector<std::string> choices = choices_of(rule());
  bool good = choices.empty() ? !text.empty()
                              : std::find(choices.begin(), choices.end(), text) != choices.end();
  if (rule().form() == Rule::PICTURE_SIZE) good = within_limits(parse_size(text).value_or(Size{}));
  if (rule().form() == Rule::PICTURE_RATE)
    good = within_limits(parse_rate(text).value_or(Ratio{0}));
  if (rule().form() == Rule::GENERATORS) good = parse_generators(text).has_value();
  if (rule().form() == Rule::PUNCTURING) good = parse_puncturing(text).has_value();
  if (!good) refuse(text);
}

void Setting::refuse(std::string_view text) const {
  const bool decimal_comma =
      split(text, ',').size() == 2 && (!holds_text() || rule().form() == Rule::SHARE_OR_AUTO);
  throw InputError(
      fmt::format("{} cannot be '{}'; allowed: {}{}", key_, text.substr(0, 80), allowed(),
                  decimal_comma ? " (one value, with a decimal point, not a comma)" : ""));
}

void add_choice(std::string_view key, const std::string& choice) {
  const v1::Rule& rule = find_setting(key).rule();
  const bool is_word =
      !choice.empty() &&
      choice.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789-_") == std::string::npos;
  if (!is_word || choice == kUnset || std::ranges::count(choices_of(rule), choice) > 0) {
    throw InputError(fmt::format(
        "'{}' cannot be added to {}; choose a new name, of small letters, digits and dashes",
        choice, key));
  }
  added_choices()[&rule].push_back(choice);
}

bool has_added_choices() { return !added_choices().empty(); }

Settings in_effect(const Settings& settings) {
  Settings used = settings;
  for (const Setting& setting : all_settings()) {
    if (setting.is_set(settings) && !setting.is_used(settings)) setting.clear(used);
  }
  return used;
}

std::span<const Setting> all_settings() {
  static const std::vector<Setting> all = [] {
    std::vector<Setting> settings;
    for (int i = 0; i < Settings::descriptor()->field_count(); ++i) {
      const Field* field = Settings::descriptor()->field(i);
      const auto* section = field->message_type();
      if (section == nullptr) settings.emplace_back(nullptr, field);
      for (int j = 0; section != nullptr && j < section->field_count(); ++j) {
        const Setting setting(field, section->field(j));
        if (!setting.rule().forward_only() || setting.section() != kReverse) {
          settings.push_back(setting);
        }
      }
    }
    return settings;
  }();
  return all;
}

const Setting& find_setting(std::string_view key) {
  const auto found = std::ranges::find(all_settings(), key, &Setting::key);
  if (found != all_settings().end()) return *found;
  std::vector<std::string> keys;
  std::ranges::transform(all_settings(), std::back_inserter(keys), &Setting::key);
  const std::string_view shown = key.substr(0, 80);
  const std::string_view section = shown.substr(0, shown.find('.'));
  if (section.starts_with("path") && std::ranges::count(kPathSections, section) == 0) {
    throw InputError(
        fmt::format("unknown setting '{}'; the paths are channel, path2, path3 and path4", shown));
  }
  throw InputError(
      fmt::format("unknown setting '{}'; did you mean {}? `rainfade settings` lists all", shown,
                  nearest_word(shown, keys)));
}

}  // namespace rainfade
