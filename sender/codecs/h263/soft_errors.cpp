#include "sender/codecs/h263/soft_errors.hpp"

#include <algorithm>
#include <array>
#include <limits>
#include <string>

#include "common/base/error.hpp"

namespace rainfade::h263 {
namespace {

/// In the order of Stage.
constexpr std::array<std::string_view, 8> kStageNames = {
    "subtractor", "transform", "inverse", "adder", "memory", "predictor", "vectors", "checksums"};

constexpr unsigned stages_before(Stage stage) { return (1U << static_cast<int>(stage)) - 1; }

}  // namespace

unsigned stages_named(std::string_view name) {
  if (name == "all") return ~0U;
  if (name == "forward") return stages_before(Stage::kInverse);
  if (name == "feedback") return stages_before(Stage::kChecksums) ^ stages_before(Stage::kInverse);
  const auto* found = std::ranges::find(kStageNames, name);
  if (found != kStageNames.end()) return 1U << (found - kStageNames.begin());
  throw InputError("the encoder has no block '" + std::string(name) + "'; see `rainfade settings`");
}

SoftErrors::SoftErrors(const SoftErrorModel& model, std::int64_t picture) : gap_(model.rate) {
  for (std::size_t stage = 0; model.rate > 0 && stage < kStageNames.size(); ++stage) {
    RandomStream random(model.seed,
                        std::string(kStageNames[stage]) + " " + std::to_string(picture));
    const std::uint64_t first = (model.stages >> stage & 1) != 0
                                    ? gap_.draw(random)
                                    : std::numeric_limits<std::uint64_t>::max();
    inputs_.push_back({random, first});
  }
}

}  // namespace rainfade::h263
