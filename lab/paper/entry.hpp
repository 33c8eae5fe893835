// A table of a paper's file, whose keys are taken one by one so that any left over can be refused.
#pragma once

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "common/base/text.hpp"
#include "lab/sweep/experiment_table.hpp"

namespace rainfade {

/// Every error is an InputError that names the file and the line.
class Entry {
 public:
  Entry(const toml::table& table, std::string file_name)
      : table_(&table), file_name_(std::move(file_name)) {}

  std::string place() const { return place_of(table_->source(), file_name_); }
  bool has(const std::string& key) const { return table_->contains(key); }

  const toml::node* take(const std::string& key) {
    known_.push_back(key);
    return table_->get(key);
  }

  Assignment value(const std::string& key) {
    const toml::node* node = take(key);
    if (node == nullptr) refuse_at(place(), fmt::format("{} is missing; add it", key));
    return to_assignment(key, *node, file_name_);
  }

  std::string text_or_none(const std::string& key) {
    return take(key) != nullptr ? value(key).value : "";
  }

  bool flag(const std::string& key) {
    const toml::node* node = take(key);
    if (node != nullptr && !node->is_boolean()) refuse(*node, key + " is true or false");
    return node != nullptr && node->value_or(false);
  }

  double number(const toml::node& node) const {
    const auto value = node.value<double>();
    if (!node.is_number() || !value || !std::isfinite(*value))
      refuse(node, "a number is expected here");
    return *value;
  }

  std::vector<double> numbers(const toml::node& node) const {
    if (!node.is_array()) refuse(node, "a list of numbers is expected here");
    std::vector<double> all;
    for (const toml::node& element : *node.as_array()) all.push_back(number(element));
    return all;
  }

  /// Empty if the key is missing.
  std::vector<std::string> names(const std::string& key) {
    const toml::node* node = take(key);
    if (node == nullptr) return {};
    if (!node->is_array() || !std::ranges::all_of(*node->as_array(), &toml::node::is_string))
      refuse(*node, key + " is a list of names");
    std::vector<std::string> all;
    for (const toml::node& element : *node->as_array())
      all.push_back(element.value_or(std::string()));
    return all;
  }

  /// Likewise.
  const toml::table& table(const std::string& key) {
    static const toml::table none;
    const toml::node* node = take(key);
    if (node != nullptr && !node->is_table()) refuse(*node, key + " is a table");
    return node != nullptr ? *node->as_table() : none;
  }

  std::vector<Entry> entries(const std::string& key) {
    std::vector<Entry> all;
    if (const toml::node* node = take(key)) {
      for (const toml::table* table : tables_of(key, *node, file_name_))
        all.emplace_back(*table, file_name_);
    }
    return all;
  }

  /// A variant's name, or a table of swept values.
  Given selector(const std::string& key) {
    const toml::node* node = take(key);
    if (node == nullptr) return {};
    if (!node->is_table()) return {{kVariantKey, value(key).value}};
    return settings(key);
  }

  /// A table of settings. Empty if the key is missing.
  Given settings(const std::string& key) {
    Given given;
    for_each_value(table(key), [&](const std::string& name, const toml::node& part) {
      given[name] = canonical(to_assignment(name, part, file_name_));
    });
    return given;
  }

  /// `experiment` with the keys that have not been taken.
  Experiment rest_over(Experiment experiment) const {
    return with_table(std::move(experiment), *table_, file_name_, known_);
  }

  void refuse_the_rest() const {
    for (const auto& [key, node] : *table_) {
      if (std::ranges::count(known_, key.str()) > 0) continue;
      refuse(node, fmt::format("unknown key '{}'; did you mean {}?", key.str().substr(0, 80),
                               nearest_word(key.str().substr(0, 80), known_)));
    }
  }

  [[noreturn]] void refuse(const toml::node& node, const std::string& text) const {
    refuse_at(place_of(node.source(), file_name_), text);
  }

 private:
  const toml::table* table_;
  std::string file_name_;
  std::vector<std::string> known_;
};

}  // namespace rainfade
