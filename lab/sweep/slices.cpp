#include "lab/sweep/slices.hpp"

#include <algorithm>
#include <array>
#include <map>
#include <set>

namespace rainfade {
namespace {

/// The settings by which a sender trades bits for quality.
constexpr std::array<std::string_view, 5> kRateKeys = {
    "link.budget_kbps", "codec.bitrate_kbps", "codec.quant", "codec.bit_planes", "codec.key_quant"};

}  // namespace

std::vector<Slice> slices_along(const Analysis& analysis, const std::string& key) {
  std::vector<Slice> slices;
  std::map<Given, std::size_t> known;
  for (std::size_t index = 0; index < analysis.rows.size(); ++index) {
    const Analysis::Row& row = analysis.rows[index];
    Given place;
    for (const std::string& axis : analysis.axes) {
      if (axis != key && axis != analysis.compare) place[axis] = row.value(axis);
    }
    const auto [found, is_new] = known.emplace(place, slices.size());
    if (is_new) slices.push_back({place});

    std::vector<Slice::Curve>& curves = slices[found->second].curves;
    const std::string level = key == analysis.compare ? "" : row.value(analysis.compare);
    auto curve = std::ranges::find(curves, level, &Slice::Curve::level);
    if (curve == curves.end()) curve = curves.insert(curve, {level});
    curve->rows.push_back(index);
  }
  return slices;
}

std::vector<std::string> levels_of(const Analysis& analysis, const std::string& key) {
  std::vector<std::string> levels;
  std::set<std::string> seen;
  for (const Analysis::Row& row : analysis.rows) {
    if (seen.insert(row.value(key)).second) levels.push_back(row.value(key));
  }
  return levels;
}

std::optional<std::string> rate_axis(const Analysis& analysis) {
  std::vector<std::string> keys = analysis.axes;
  std::erase_if(keys,
                [](const std::string& key) { return std::ranges::count(kRateKeys, key) == 0; });
  if (keys.empty()) return std::nullopt;
  return std::ranges::max(keys, {}, [&](const std::string& key) {
    return key == analysis.compare ? 0 : levels_of(analysis, key).size();
  });
}

}  // namespace rainfade
