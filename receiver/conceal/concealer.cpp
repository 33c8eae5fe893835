#include "receiver/conceal/concealer.hpp"

#include <array>
#include <string>
#include <utility>

#include "common/base/error.hpp"

namespace rainfade {
namespace {

constexpr std::array<std::pair<std::string_view, Concealer>, 3> kConcealers = {{
    {"copy", conceal_by_copy},
    {"motion", conceal_by_motion},
    {"spatial", conceal_spatially},
}};

}  // namespace

Concealer find_concealer(std::string_view name) {
  for (const auto& [known, concealer] : kConcealers) {
    if (known == name) return concealer;
  }
  throw InputError("there is no concealer '" + std::string(name) + "'; see `rainfade settings`");
}

Past conceal(Concealer concealer, DecodedPicture decoded, const Past& past) {
  const int lost = decoded.lost_count();
  // With nothing decoded there is no boundary to fit. Sharing the past keeps an outage cheap.
  if (lost == std::ssize(decoded.trust)) return {past.picture, {}, past.blank};
  if (lost > 0) (past.blank ? conceal_spatially : concealer)(decoded, past);
  return {share(std::move(decoded.picture)), std::move(decoded.vectors), false};
}

}  // namespace rainfade
