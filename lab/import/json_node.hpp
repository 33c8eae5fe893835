// Reads the values of a JSON log, with errors that name each one's place in it.
#pragma once

#include <fmt/core.h>

#include <nlohmann/json.hpp>
#include <optional>
#include <string>
#include <vector>

#include "common/base/error.hpp"
#include "common/base/text.hpp"

namespace rainfade::imported {

/// A value of the document, with its place for messages.
struct JsonNode {
  /// Nothing if this is no object, or lacks `key`.
  std::optional<JsonNode> find(const char* key) const {
    if (!json->is_object() || !json->contains(key) || json->at(key).is_null()) return std::nullopt;
    return JsonNode{&json->at(key), place + (place.ends_with(' ') ? "" : ".") + key};
  }

  JsonNode get(const char* key) const {
    if (const auto node = find(key)) return *node;
    refuse(fmt::format("has no \"{}\"", key));
  }

  std::vector<JsonNode> list() const {
    if (!json->is_array() || json->empty()) refuse("must be a list with something in it");
    std::vector<JsonNode> nodes;
    for (const nlohmann::json& element : *json)
      nodes.push_back({&element, fmt::format("{}[{}]", place, nodes.size())});
    return nodes;
  }

  double number(double most) const {
    if (json->is_number() && *json >= 0 && *json <= most) return json->get<double>();
    refuse(fmt::format("must be a number from 0 to {}", most));
  }

  bool is_true(const char* key) const {
    const auto node = find(key);
    return node && *node->json == true;
  }

  [[noreturn]] void refuse(std::string_view reason) const {
    throw InputError(fmt::format("{} {}", trim(place), reason));
  }

  const nlohmann::json* json;
  std::string place;
};

}  // namespace rainfade::imported
