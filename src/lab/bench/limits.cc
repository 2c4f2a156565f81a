#include "bench/limits.h"

#include "geometry/vector_targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "bench/limits.cc"
#include <hwy/foreach_target.h>  // Includes this file again for each target, so it comes before highway.h.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace covey::bench::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

constexpr size_t kRounds = 4000;
constexpr size_t kChains = 12;  // Enough to hide the latency.

/// `memory` holds a vector for each chain, and is not known to the compiler.
template <typename T>
HWY_NOINLINE size_t run_chains(T* memory) {
  const hn::CappedTag<T, COVEY_LANES(64 / sizeof(T))> d;
  hn::Vec<decltype(d)> chains[kChains];
#pragma GCC unroll 12
  for (size_t i = 0; i < kChains; ++i) chains[i] = hn::LoadU(d, memory + i * hn::Lanes(d));
  const auto operand = chains[0];
  for (size_t round = 0; round < kRounds; ++round) {
#pragma GCC unroll 12
    for (auto& chain : chains) {
      if constexpr (sizeof(T) == 1) {
        chain = hn::SaturatedAdd(chain, hn::TableLookupBytes(operand, chain));
      } else {
        chain = hn::MulAdd(operand, operand, chain);
      }
    }
  }
#pragma GCC unroll 12
  for (size_t i = 0; i < kChains; ++i) hn::StoreU(chains[i], d, memory + i * hn::Lanes(d));
  return kRounds * kChains * hn::Lanes(d);
}

size_t multiply_adds() {
  static double zeros[8 * kChains];
  return 2 * run_chains(zeros);
}

size_t look_ups() {
  static uint8_t zeros[64 * kChains];
  return run_chains(zeros);
}

const char* target_name() { return hwy::TargetName(HWY_TARGET); }

}  // namespace covey::bench::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace covey::bench {

HWY_EXPORT(multiply_adds);
HWY_EXPORT(look_ups);
HWY_EXPORT(target_name);

const char* instruction_set() { return HWY_DYNAMIC_DISPATCH(target_name)(); }
size_t run_multiply_adds() { return HWY_DYNAMIC_DISPATCH(multiply_adds)(); }
size_t run_look_ups() { return HWY_DYNAMIC_DISPATCH(look_ups)(); }

}  // namespace covey::bench
#endif
