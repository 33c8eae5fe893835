#include "common/wire/coded_picture.hpp"

#include <algorithm>
#include <set>
#include <utility>

#include "common/bits/crc.hpp"

namespace rainfade::wire {

bool CodedPicture::has(bool UnitKind::*kind) const {
  return std::ranges::any_of(
      units, [&](const Bytes& unit) { return payload_format_of(standard).kind_of(unit).*kind; });
}

std::uint64_t CodedPicture::fingerprint() const {
  std::uint64_t crc = 0;
  for (const Bytes& unit : units) {
    if (payload_format_of(standard).kind_of(unit).is_slice) crc = crc64(crc, unit);
  }
  return crc;
}

void ParameterSets::note(std::span<const Bytes> units) {
  constexpr std::size_t kMostOfType = 256;
  constexpr std::size_t kLargestSet = 4096;
  std::set<int> renewed;
  for (const Bytes& unit : units) {
    const UnitKind kind = format_->kind_of(unit);
    if (!kind.is_parameter_set || unit.size() > kLargestSet) continue;
    std::vector<Bytes>& sets = by_type_[kind.type];
    if (renewed.insert(kind.type).second) sets.clear();
    if (sets.size() < kMostOfType) sets.push_back(unit);
  }
}

std::vector<Bytes> ParameterSets::all() const {
  std::vector<Bytes> units;
  for (const auto& [type, sets] : by_type_) units.insert(units.end(), sets.begin(), sets.end());
  return units;
}

void ParameterSets::complete(CodedPicture& picture) {
  note(picture.units);
  if (std::exchange(has_given_, true) && !picture.is_keyframe) return;
  std::vector<Bytes>& units = picture.units;
  ParameterSets own(*format_);
  own.note(units);
  if (own.by_type_.size() == by_type_.size()) return;
  std::erase_if(units, [&](const Bytes& unit) { return format_->kind_of(unit).is_parameter_set; });
  const std::vector<Bytes> sets = all();
  const bool has_delimiter = !units.empty() && format_->kind_of(units.front()).is_delimiter;
  units.insert(units.begin() + (has_delimiter ? 1 : 0), sets.begin(), sets.end());
}

}  // namespace rainfade::wire
