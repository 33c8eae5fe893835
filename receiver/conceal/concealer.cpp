#include "receiver/conceal/concealer.hpp"

#include <algorithm>
#include <array>
#include <string>
#include <utility>

#include <map>
#include "common/base/error.hpp"

namespace rainfade {

struct Unconcealed {
  Concealer concealer;
  DecodedPicture decoded;
  Past past;
};

namespace {

struct Listed {
  std::string_view name;
  Concealer concealer;
  bool takes_all = false;  ///< as conceal_hybrid() does
};

constexpr std::array<Listed, 5> kConcealers = {{
    {"copy", conceal_by_copy},
    {"motion", conceal_by_motion},
    {"spatial", conceal_spatially},
    {"boundary", conceal_by_boundary},
    {"hybrid", conceal_hybrid, true},
}};

std::map<std::string, Concealer, std::less<>>& added_concealers() {
  static std::map<std::string, Concealer, std::less<>> added;
  return added;
}

bool takes_all(Concealer concealer) {
  const auto* found = std::ranges::find(kConcealers, concealer, &Listed::concealer);
  return found != kConcealers.end() && found->takes_all;
}

bool moves(const Past& past) {
  const auto is_moving = [](std::optional<h263::MotionVector> vector) {
    return vector.value_or(h263::MotionVector{}) != h263::MotionVector{};
  };
  return std::ranges::any_of(past.vectors, is_moving) || std::ranges::any_of(past.ahead, is_moving);
}

Past finish(Concealer concealer, DecodedPicture decoded, const Past& past) {
  const int lost = decoded.lost_count();
  const bool any_case = takes_all(concealer);
  // With nothing decoded there is no boundary to fit. Sharing the past keeps an outage cheap.
  if (lost == std::ssize(decoded.trust) && !(any_case && moves(past))) {
    return {past.picture, {}, past.blank};
  }
  if (lost > 0) (past.blank && !any_case ? conceal_spatially : concealer)(decoded, past);
  for (int index = 0; lost > 0 && index < std::ssize(decoded.modes); ++index) {
    if (decoded.is_lost(index)) decoded.modes[index] = h263::Mode::kInter;
  }
  return {share(std::move(decoded.picture)), std::move(decoded.vectors), false,
          std::move(decoded.modes)};
}

}  // namespace

void list_concealer(const std::string& name, Concealer concealer) {
  added_concealers()[name] = concealer;
}

Concealer find_concealer(std::string_view name) {
  if (const auto added = added_concealers().find(name); added != added_concealers().end())
    return added->second;
  const auto* found = std::ranges::find(kConcealers, name, &Listed::name);
  if (found != kConcealers.end()) return found->concealer;
  throw InputError("there is no concealer '" + std::string(name) + "'; see `rainfade settings`");
}

Past conceal(Concealer concealer, DecodedPicture decoded, const Past& past) {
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
