#include "receiver/conceal/concealer.hpp"

#include <algorithm>
#include <map>
#include <string>
#include <utility>

#include "common/base/error.hpp"

namespace rainfade {

struct Unconcealed {
  Concealer concealer;
  DecodedPicture decoded;
  Past past;
};

namespace {

std::map<std::string, Concealer, std::less<>>& concealers() {
  static std::map<std::string, Concealer, std::less<>> all = {
      {"copy", conceal_by_copy},      {"motion", conceal_by_motion},
      {"spatial", conceal_spatially}, {"boundary", conceal_by_boundary},
      {"hybrid", conceal_hybrid},
  };
  return all;
}

/// Whether it takes a picture with no past, one that is wholly lost, and hindsight.
bool takes_all(const Concealer& concealer) {
  const auto* function = concealer.target<decltype(&conceal_hybrid)>();
  return function != nullptr && *function == conceal_hybrid;
}

bool moves(const Past& past) {
  const auto is_moving = [](std::optional<MotionVector> vector) {
    return vector.value_or(MotionVector{}) != MotionVector{};
  };
  return std::ranges::any_of(past.vectors, is_moving) || std::ranges::any_of(past.ahead, is_moving);
}

Past finish(const Concealer& concealer, DecodedPicture decoded, const Past& past) {
  const int lost = decoded.lost_count();
  const bool any_case = takes_all(concealer);
  // With nothing decoded there is no boundary to fit. Sharing the past keeps an outage cheap.
  if (lost == std::ssize(decoded.trust) && !(any_case && moves(past))) {
    return {past.picture, {}, past.blank};
  }
  if (lost > 0) (past.blank && !any_case ? conceal_spatially : concealer)(decoded, past);
  for (const int index : decoded.holes()) decoded.modes[index] = h263::Mode::kInter;
  return {share(std::move(decoded.picture)), std::move(decoded.vectors), false,
          std::move(decoded.modes)};
}

}  // namespace

void list_concealer(const std::string& name, Concealer concealer) {
  concealers()[name] = std::move(concealer);
}

Concealer find_concealer(std::string_view name) {
  if (const auto found = concealers().find(name); found != concealers().end()) return found->second;
  throw InputError("there is no concealer '" + std::string(name) + "'; see `rainfade settings`");
}

Past conceal(const Concealer& concealer, DecodedPicture decoded, const Past& past) {
  if (past.blank || !takes_all(concealer) || decoded.lost_count() == 0) {
    return finish(concealer, std::move(decoded), past);
  }
  Past finished = finish(concealer, decoded.clone(), past);
  finished.unconcealed = std::make_shared<const Unconcealed>(Unconcealed{
      concealer, std::move(decoded), {past.picture, past.vectors, past.blank, past.modes}});
  return finished;
}

std::optional<Past> reconsider(const Past& past, const DecodedPicture& next) {
  if (!past.unconcealed) return std::nullopt;
  Past earlier = past.unconcealed->past;
  earlier.ahead.resize(next.vectors.size());
  bool learnt = false;
  for (int index = 0; index < std::ssize(next.vectors); ++index) {
    if (next.is_lost(index) || next.modes[index] == h263::Mode::kIntra) continue;
    earlier.ahead[index] = next.vectors[index];
    learnt = true;
  }
  if (!learnt) return std::nullopt;
  return finish(past.unconcealed->concealer, past.unconcealed->decoded.clone(), earlier);
}

}  // namespace rainfade
