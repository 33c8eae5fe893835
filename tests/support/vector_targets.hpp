// Runs a check on each Highway target that this processor offers.
#pragma once

#include <gtest/gtest.h>

// clang-format off
#include "common/base/vector_targets.hpp"
#include <hwy/targets.h>
// clang-format on

namespace rainfade::test {

template <typename Check>
void for_each_vector_target(Check check) {
  for (const std::int64_t target : hwy::SupportedAndGeneratedTargets()) {
    SCOPED_TRACE(hwy::TargetName(target));
    hwy::SetSupportedTargetsForTest(target);
    check();
  }
  hwy::SetSupportedTargetsForTest(0);
}

}  // namespace rainfade::test
