// Puts an offline page together: the files that all pages share, one page's own, and its data.
#pragma once

#include <span>
#include <string>

#include "common/base/embedded.hpp"

namespace rainfade {

/// Only a live page may fetch anything, and only from where it came.
enum class PageKind : bool { kReport, kLive };

/// `files` are the page's main.html and its scripts, in order. `json` must have its strings from
/// json_string().
std::string make_page(std::span<const EmbeddedFile> files, const std::string& json,
                      PageKind kind = PageKind::kReport);

/// The JSON array of `json_of(item)` for each item.
template <typename Items, typename JsonOf>
std::string json_list(const Items& items, JsonOf json_of) {
  std::string json = "[";
  for (const auto& item : items) json.append(json.size() > 1 ? "," : "").append(json_of(item));
  return json + "]";
}

}  // namespace rainfade
