#pragma once

// Include before Highway: the instruction sets that kernels are not compiled for. They keep arrays of vectors, which
// SVE's cannot form, so Arm's use NEON. The other two would only cost build time.
#define HWY_DISABLED_TARGETS (HWY_SVE | HWY_SVE2 | HWY_SVE_256 | HWY_SVE2_128 | HWY_AVX3_DL | HWY_SSSE3)
