// The ways in which a run's result can differ from what its settings asked for.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "common/settings/schema.hpp"
#include "lab/score/measures.hpp"
#include "lab/score/scorer.hpp"
#include "proto/record.pb.h"

namespace rainfade {

struct Surprise {
  std::string_view kind;  ///< the same for every run that has it
  std::string text;       ///< the cause and the fix, with this run's figures
};

/// `summary` is what `scorer` made of `totals`.
std::vector<Surprise> find_surprises(const Settings& settings, const v1::Summary& summary,
                                     const Scorer& scorer, const Totals& totals);

}  // namespace rainfade
