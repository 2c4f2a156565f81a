#include "vision/ray_kernels.h"

#include "geometry/vector_targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "vision/ray_kernels.cc"
#include <hwy/foreach_target.h>  // Includes this file again for each target, so it comes before highway.h.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace covey::kernels::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

using RayTag = hn::CappedTag<float, COVEY_LANES(RayBlock::kPairs)>;
using Floats = hn::Vec<RayTag>;

/// A three-vector in each lane.
struct Vectors {
  Floats x, y, z;
};

HWY_INLINE Vectors broadcast(const float* v) {
  return {hn::Set(RayTag(), v[0]), hn::Set(RayTag(), v[1]), hn::Set(RayTag(), v[2])};
}

HWY_INLINE Vectors load_rays(const RayBlock::Rays& rays, size_t i) {
  return {hn::Load(RayTag(), &rays[0][i]), hn::Load(RayTag(), &rays[1][i]), hn::Load(RayTag(), &rays[2][i])};
}

HWY_INLINE Floats dot(const Vectors& a, const Vectors& b) {
  return hn::MulAdd(a.x, b.x, hn::MulAdd(a.y, b.y, hn::Mul(a.z, b.z)));
}

HWY_INLINE Vectors cross(const Vectors& a, const Vectors& b) {
  return {hn::NegMulAdd(a.z, b.y, hn::Mul(a.y, b.z)), hn::NegMulAdd(a.x, b.z, hn::Mul(a.z, b.x)),
          hn::NegMulAdd(a.y, b.x, hn::Mul(a.x, b.y))};
}

HWY_INLINE Vectors rotate(const float* rotation, const Vectors& v) {
  const Vectors a = broadcast(rotation), b = broadcast(rotation + 3), c = broadcast(rotation + 6);
  return {dot({a.x, b.x, c.x}, v), dot({a.y, b.y, c.y}, v), dot({a.z, b.z, c.z}, v)};
}

/// The terms of Sampson's distance, for the pairs of a block from `i` on.
struct Sampson {
  HWY_INLINE Sampson(const RayBlock& block, size_t i, Motion motion)
      : second(load_rays(block.second, i)),
        turned(rotate(motion.rotation, load_rays(block.first, i))),
        second_normal(cross(second, broadcast(motion.direction))) {
    const RayTag d;
    const Vectors first_normal = cross(broadcast(motion.direction), turned);
    const Floats squares = hn::Add(dot(first_normal, first_normal), dot(second_normal, second_normal));
    scale = hn::Div(hn::Set(d, 1), hn::Sqrt(hn::Add(squares, hn::Set(d, 1e-6F))));
    error = hn::Mul(scale, dot(second, first_normal));
  }

  Vectors second, turned, second_normal;
  Floats scale, error;
};

void list_errors(std::span<const RayBlock> blocks, Motion motion, float* HWY_RESTRICT errors_rad) {
  const RayTag d;
  for (const RayBlock& block : blocks) {
    for (size_t i = 0; i < RayBlock::kPairs; i += hn::Lanes(d), errors_rad += hn::Lanes(d)) {
      hn::StoreU(Sampson(block, i, motion).error, d, errors_rad);
    }
  }
}

EpipolarMoments sum_moments(std::span<const RayBlock> blocks, Motion motion, float scale_rad) {
  const RayTag d;
  const Floats scale = hn::Set(d, scale_rad);
  Floats sums[std::tuple_size_v<EpipolarMoments>];
  for (Floats& sum : sums) sum = hn::Zero(d);
  for (const RayBlock& block : blocks) {
    for (size_t i = 0; i < RayBlock::kPairs; i += hn::Lanes(d)) {
      const Sampson s(block, i, motion);
      const Floats weight = hn::Div(scale, hn::MulAdd(s.error, s.error, hn::Mul(scale, scale)));
      const Floats gain = hn::Mul(weight, s.scale);
      const Vectors by_turn = cross(s.turned, s.second_normal);
      const Vectors by_direction = cross(s.turned, s.second);
      const Floats row[] = {hn::Mul(gain, by_turn.x),      hn::Mul(gain, by_turn.y),      hn::Mul(gain, by_turn.z),
                            hn::Mul(gain, by_direction.x), hn::Mul(gain, by_direction.y), hn::Mul(gain, by_direction.z),
                            hn::Mul(weight, s.error)};
      for (size_t a = 0, k = 0; a < 7; ++a) {
        for (size_t b = 0; b <= a; ++b, ++k) sums[k] = hn::MulAdd(row[a], row[b], sums[k]);
      }
    }
  }
  EpipolarMoments totals;
  for (size_t k = 0; k < totals.size(); ++k) totals[k] = hn::GetLane(hn::SumOfLanes(d, sums[k]));
  return totals;
}

}  // namespace covey::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace covey::kernels {

HWY_EXPORT(list_errors);
HWY_EXPORT(sum_moments);

void epipolar_errors(std::span<const RayBlock> blocks, Motion motion, float* errors_rad) {
  HWY_DYNAMIC_DISPATCH(list_errors)(blocks, motion, errors_rad);
}

EpipolarMoments epipolar_moments(std::span<const RayBlock> blocks, Motion motion, float scale_rad) {
  return HWY_DYNAMIC_DISPATCH(sum_moments)(blocks, motion, scale_rad);
}

}  // namespace covey::kernels
#endif
