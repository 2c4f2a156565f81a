#pragma once

// Include before Highway: the instruction sets that kernels are not compiled for. They keep arrays of vectors, which
// SVE's cannot form, so Arm's use NEON. The other two would only cost build time.
#define HWY_DISABLED_TARGETS (HWY_SVE | HWY_SVE2 | HWY_SVE_256 | HWY_SVE2_128 | HWY_AVX3_DL | HWY_SSSE3)

#include <hwy/detect_targets.h>

// Highway 0.16, which Ubuntu 22.04 has, does not know these.
#ifndef HWY_SVE_256
#define HWY_SVE_256 0
#define HWY_SVE2_128 0
#endif

// The limit to give a CappedTag. Highway 0.16 forgets that its scalar target has only one lane.
#define COVEY_LANES(most) (HWY_TARGET == HWY_SCALAR ? 1 : (most))
