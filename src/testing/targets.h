#pragma once

#include <gtest/gtest.h>

#include "geometry/vector_targets.h"
// Only now.
#include <hwy/targets.h>

#include "testing/random.h"

namespace covey::testing {

/// Calls `check` with the same draws, `trials` times, under each instruction set of this CPU that kernels are built
/// for.
template <typename Check>
void on_every_target(int trials, Check check) {
  for (const int64_t target : hwy::SupportedAndGeneratedTargets()) {
    SCOPED_TRACE(hwy::TargetName(target));
    hwy::SetSupportedTargetsForTest(target);
    Random random(1);
    for (int trial = 0; trial < trials; ++trial) check(random);
  }
  hwy::SetSupportedTargetsForTest(0);
}

}  // namespace covey::testing
