#include "vision/kernels.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstddef>
#include <cstring>
#include <type_traits>

#include "geometry/vector_targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "vision/kernels.cc"
#include <hwy/foreach_target.h>  // Includes this file again for each target, so it comes before highway.h.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace covey::kernels::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

// The plain loops are vectorized by the compiler, once for each target.

/// `Factor` is a number, or a type that stands for a small one, whose loops are then unrolled.
template <typename Sum, typename Factor>
HWY_INLINE void reduce_by(Factor factor, const uint8_t* pixels, ptrdiff_t width, ptrdiff_t height,
                          uint8_t* HWY_RESTRICT out) {
  std::vector<Sum> memory(width);
  Sum* HWY_RESTRICT columns = memory.data();
  const ptrdiff_t reduced_width = width / factor;
  const auto area = static_cast<Sum>(factor * factor);
  for (ptrdiff_t y = 0; y + factor <= height; y += factor, out += reduced_width) {
    const uint8_t* top = pixels + y * width;
    for (ptrdiff_t x = 0; x < width; ++x) columns[x] = top[x];
    for (ptrdiff_t k = 1; k < factor; ++k) {
      for (ptrdiff_t x = 0; x < width; ++x) columns[x] += top[k * width + x];
    }
    for (ptrdiff_t x = 0; x < reduced_width; ++x) {
      Sum sum = area / 2;
      for (ptrdiff_t k = 0; k < factor; ++k) sum += columns[x * factor + k];
      out[x] = static_cast<uint8_t>(sum / area);
    }
  }
}

void reduce_plane(const uint8_t* pixels, int width, int height, int factor, uint8_t* out) {
  if (factor == 2) return reduce_by<uint16_t>(std::integral_constant<ptrdiff_t, 2>(), pixels, width, height, out);
  if (factor == 3) return reduce_by<uint16_t>(std::integral_constant<ptrdiff_t, 3>(), pixels, width, height, out);
  if (factor == 4) return reduce_by<uint16_t>(std::integral_constant<ptrdiff_t, 4>(), pixels, width, height, out);
  reduce_by<uint32_t>(ptrdiff_t{factor}, pixels, width, height, out);
}

/// [1 2 1] down three rows and then along them, divided by 2^kShift. `sums` has room for `width + 2`.
template <int kShift, typename T>
HWY_INLINE void smooth_row(const T* above, const T* row, const T* below, ptrdiff_t width, uint16_t* HWY_RESTRICT sums,
                           uint16_t* HWY_RESTRICT out) {
  for (ptrdiff_t x = 0; x < width; ++x) sums[x + 1] = static_cast<uint16_t>(above[x] + 2 * row[x] + below[x]);
  sums[0] = sums[1];
  sums[width + 1] = sums[width];
  for (ptrdiff_t x = 0; x < width; ++x) {
    out[x] = static_cast<uint16_t>(sums[x] + 2 * sums[x + 1] + sums[x + 2] + (1 << kShift) / 2) >> kShift;
  }
}

void smooth_plane(const uint8_t* pixels, Plane& out) {
  const ptrdiff_t width = out.width;
  std::vector<uint16_t> sums(width + 2);
  for (int y = 0; y < out.height; ++y) {
    smooth_row<0>(pixels + std::max(y - 1, 0) * width, pixels + y * width,
                  pixels + std::min(y + 1, out.height - 1) * width, width, sums.data(), &out.values[y * width]);
  }
}

void halve_plane(const Plane& in, Plane& out) {
  const ptrdiff_t width = out.width;
  std::vector<uint16_t> scratch(4 * width + 2);  // A ring of three halved rows, then the sums.
  const auto ring = [&](int y) { return &scratch[std::clamp(y, 0, out.height - 1) % 3 * width]; };
  for (int y = 0; y <= out.height; ++y) {
    if (y < out.height) {
      const uint16_t* top = &in.values[ptrdiff_t{2} * y * in.width];
      const uint16_t* bottom = top + in.width;
      uint16_t* HWY_RESTRICT row = ring(y);
      for (ptrdiff_t x = 0; x < width; ++x) {
        row[x] = static_cast<uint16_t>(top[2 * x] + top[2 * x + 1] + bottom[2 * x] + bottom[2 * x + 1] + 2) >> 2;
      }
    }
    if (y > 0) {
      smooth_row<4>(ring(y - 2), ring(y - 1), ring(y), width, &scratch[3 * width], &out.values[(y - 1) * width]);
    }
  }
}

// In three passes, of which the second loads one by one: gathers are slower than that on most CPUs, and NEON has none.
void sample_plane(const Plane& plane, const Warp& to_pixel, const float* a, const float* b, int count,
                  float* HWY_RESTRICT out) {
  constexpr size_t kChunk = 256;
  const hn::CappedTag<float, COVEY_LANES(16)> d;
  const hn::RebindToSigned<decltype(d)> di;
  const Warp warp = to_pixel;
  const auto last_x = hn::Set(d, static_cast<float>(plane.width - 1));
  const auto last_y = hn::Set(d, static_cast<float>(plane.height - 1));
  const auto last_column = hn::Set(di, plane.width - 2);
  const auto last_row = hn::Set(di, plane.height - 2);
  const auto width = hn::Set(di, plane.width);
  const auto low_half = hn::Set(di, 0xffff);
  const uint16_t* first_row = plane.values.data();
  const uint16_t* second_row = first_row + plane.width;
  alignas(64) float rights[kChunk], downs[kChunk];
  alignas(64) int32_t tops[kChunk], bottoms[kChunk];
  for (size_t first = 0; first < static_cast<size_t>(count); first += kChunk) {
    const size_t size = std::min(kChunk, count - first);
    for (size_t i = 0; i < size; i += hn::Lanes(d)) {
      const auto va = hn::LoadU(d, a + first + i);
      const auto vb = hn::LoadU(d, b + first + i);
      auto x = hn::MulAdd(va, hn::Set(d, warp.xa), hn::MulAdd(vb, hn::Set(d, warp.xb), hn::Set(d, warp.x)));
      auto y = hn::MulAdd(va, hn::Set(d, warp.ya), hn::MulAdd(vb, hn::Set(d, warp.yb), hn::Set(d, warp.y)));
      x = hn::Min(hn::Max(x, hn::Zero(d)), last_x);
      y = hn::Min(hn::Max(y, hn::Zero(d)), last_y);
      const auto column = hn::Min(hn::ConvertTo(di, x), last_column);
      const auto row = hn::Min(hn::ConvertTo(di, y), last_row);
      hn::Store(hn::Sub(x, hn::ConvertTo(d, column)), d, rights + i);
      hn::Store(hn::Sub(y, hn::ConvertTo(d, row)), d, downs + i);
      hn::Store(hn::Add(hn::Mul(row, width), column), di, tops + i);
    }
    for (size_t run = 0; run < size; run += 16) {
#pragma GCC unroll 16
      for (size_t k = 0; k < 16; ++k) {  // One load fetches a pixel and its right neighbour.
        int32_t top = 0, bottom = 0;
        std::memcpy(&top, first_row + tops[run + k], sizeof(top));
        std::memcpy(&bottom, second_row + tops[run + k], sizeof(bottom));
        asm("" : "+r"(top), "+r"(bottom));  // Keeps the vectorizer away.
        tops[run + k] = top;
        bottoms[run + k] = bottom;
        asm("" : "+m"(tops[run + k]), "+m"(bottoms[run + k]));
      }
    }
    for (size_t i = 0; i < size; i += hn::Lanes(d)) {
      const auto top = hn::Load(di, tops + i);
      const auto bottom = hn::Load(di, bottoms + i);
      const auto right = hn::Load(d, rights + i);
      const auto top_left = hn::ConvertTo(d, hn::And(top, low_half));
      const auto bottom_left = hn::ConvertTo(d, hn::And(bottom, low_half));
      const auto upper = hn::MulAdd(right, hn::Sub(hn::ConvertTo(d, hn::ShiftRight<16>(top)), top_left), top_left);
      const auto lower =
          hn::MulAdd(right, hn::Sub(hn::ConvertTo(d, hn::ShiftRight<16>(bottom)), bottom_left), bottom_left);
      const auto value = hn::MulAdd(hn::Load(d, downs + i), hn::Sub(lower, upper), upper);
      hn::StoreU(hn::Mul(value, hn::Set(d, 1 / Plane::kUnitsPerGrey)), d, out + first + i);
    }
  }
}

template <class D>
HWY_INLINE hn::Vec<D> load_pixels(D d, const uint16_t* pixels) {
  return hn::ConvertTo(d, hn::PromoteTo(hn::RebindToSigned<D>(), hn::LoadU(hn::Rebind<uint16_t, D>(), pixels)));
}

void sample_square(const Plane& plane, float x, float y, ptrdiff_t side, float* HWY_RESTRICT out) {
  const hn::CappedTag<float, COVEY_LANES(8)> d;
  const auto lanes = static_cast<ptrdiff_t>(hn::Lanes(d));
  const auto column = static_cast<ptrdiff_t>(x);
  const auto row = static_cast<ptrdiff_t>(y);
  const auto right = hn::Set(d, (x - static_cast<float>(column)) / Plane::kUnitsPerGrey);
  const auto left = hn::Sub(hn::Set(d, 1 / Plane::kUnitsPerGrey), right);
  const auto down = hn::Set(d, y - static_cast<float>(row));
  for (ptrdiff_t run = 0; run < side; run += lanes) {
    const ptrdiff_t first = std::min(run, side - lanes);  // The last run overlaps the one before.
    const uint16_t* pixels = plane.values.data() + row * plane.width + column + first;
    auto upper = hn::MulAdd(left, load_pixels(d, pixels), hn::Mul(right, load_pixels(d, pixels + 1)));
    for (ptrdiff_t i = 0; i < side; ++i) {
      pixels += plane.width;
      const auto lower = hn::MulAdd(left, load_pixels(d, pixels), hn::Mul(right, load_pixels(d, pixels + 1)));
      hn::StoreU(hn::MulAdd(down, hn::Sub(lower, upper), upper), d, out + i * side + first);
      upper = lower;
    }
  }
}

PatchSums sum_patch(const PatchBasis& basis, const float* weights, const float* seen, float origin) {
  constexpr float kCentre = (kPatchSide - 1) / 2.0F;
  const hn::CappedTag<float, COVEY_LANES(kPatchSide)> d;
  hn::Vec<decltype(d)> sums[std::tuple_size_v<PatchSums>];
  for (auto& sum : sums) sum = hn::Zero(d);
  for (size_t first = 0; first < kPatchSide; first += hn::Lanes(d)) {
    auto along_a = hn::Zero(d);
    auto along_b = hn::Zero(d);
    for (size_t row = 0; row < kPatchSide; ++row) {
      const size_t i = row * kPatchSide + first;
      const auto value = hn::Sub(hn::LoadU(d, seen + i), hn::Set(d, origin));
      const auto weighted = hn::Mul(value, hn::LoadU(d, weights + i));
      const auto by_a = hn::Mul(value, hn::Load(d, &basis.slope_a[i]));
      const auto by_b = hn::Mul(value, hn::Load(d, &basis.slope_b[i]));
      const auto b = hn::Set(d, static_cast<float>(row) - kCentre);
      along_a = hn::Add(along_a, by_a);
      along_b = hn::Add(along_b, by_b);
      sums[4] = hn::MulAdd(b, by_a, sums[4]);
      sums[5] = hn::MulAdd(b, by_b, sums[5]);
      sums[6] = hn::Add(sums[6], weighted);
      for (size_t k = 0; k < 4; ++k)
        sums[7 + k] = hn::MulAdd(weighted, hn::Load(d, &basis.appearances[k][i]), sums[7 + k]);
      sums[11] = hn::MulAdd(weighted, value, sums[11]);
    }
    const auto a = hn::Iota(d, static_cast<float>(first) - kCentre);
    sums[0] = hn::Add(sums[0], along_a);
    sums[1] = hn::Add(sums[1], along_b);
    sums[2] = hn::MulAdd(a, along_a, sums[2]);
    sums[3] = hn::MulAdd(a, along_b, sums[3]);
  }
  PatchSums totals;
  for (size_t k = 0; k < totals.size(); ++k) totals[k] = hn::GetLane(hn::SumOfLanes(d, sums[k]));
  return totals;
}

void list_peaks(std::span<const float> scores, ptrdiff_t width, ptrdiff_t margin, float least,
                std::vector<int>& peaks) {
  std::vector<uint8_t> memory(width + 8);
  uint8_t* HWY_RESTRICT flags = memory.data();
  for (ptrdiff_t y = margin; y + margin < std::ssize(scores) / width; ++y) {
    const float* s = &scores[y * width];
    for (ptrdiff_t x = margin; x + margin < width; ++x) {
      const auto is_not_below = [s, x](ptrdiff_t step) { return static_cast<int>(s[x] >= s[x + step]); };
      flags[x] = static_cast<int>(s[x] > least) & is_not_below(-1) & is_not_below(1) & is_not_below(-width - 1) &
                 is_not_below(-width) & is_not_below(-width + 1) & is_not_below(width - 1) & is_not_below(width) &
                 is_not_below(width + 1);
    }
    for (ptrdiff_t x = 0; x < width; x += 8) {
      uint64_t eight = 0;
      std::memcpy(&eight, flags + x, sizeof(eight));
      for (; eight != 0; eight &= eight - 1)
        peaks.push_back(static_cast<int>(y * width + x + std::countr_zero(eight) / 8));
    }
  }
}

HWY_INLINE float binomial(float a, float b, float c, float d, float e) { return a + e + 4 * (b + d) + 6 * c; }

void score_plane(const Plane& plane, float* HWY_RESTRICT out) {
  // Undoes the window's 256, the squared 2 px of the differences and the squared units; halves the root formula.
  constexpr float kScale = 0.5F / (256 * 4 * Plane::kUnitsPerGrey * Plane::kUnitsPerGrey);
  const ptrdiff_t width = plane.width;
  std::vector<float> scratch(18 * width);  // A ring of five rows of (xx, xy, yy), then their sum.
  const auto ring = [&](int y) { return &scratch[width * 3 * (y % 5)]; };
  for (int y = 1; y + 1 < plane.height; ++y) {
    const uint16_t* row = &plane.values[y * width];
    float* HWY_RESTRICT products = ring(y);
    for (ptrdiff_t x = 1; x + 1 < width; ++x) {
      const auto gx = static_cast<float>(row[x + 1] - row[x - 1]);
      const auto gy = static_cast<float>(row[x + width] - row[x - width]);
      products[x] = gx * gx;
      products[width + x] = gx * gy;
      products[2 * width + x] = gy * gy;
    }
    if (y < 5) continue;
    float* HWY_RESTRICT sums = &scratch[15 * width];
    const float *r0 = ring(y - 4), *r1 = ring(y - 3), *r2 = ring(y - 2), *r3 = ring(y - 1);
    for (ptrdiff_t x = 0; x < 3 * width; ++x) sums[x] = binomial(r0[x], r1[x], r2[x], r3[x], products[x]);
    for (ptrdiff_t x = 3; x + 3 < width; ++x) {
      const float *p = sums + x, *q = p + width, *r = q + width;
      const float xx = binomial(p[-2], p[-1], p[0], p[1], p[2]);
      const float xy = binomial(q[-2], q[-1], q[0], q[1], q[2]);
      const float yy = binomial(r[-2], r[-1], r[0], r[1], r[2]);
      out[(y - 2) * width + x] = kScale * (xx + yy - std::sqrt((xx - yy) * (xx - yy) + 4 * xy * xy));
    }
  }
}

}  // namespace covey::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace covey::kernels {
namespace {

void resize(Plane& plane, int width, int height) {
  plane.width = width;
  plane.height = height;
  plane.values.resize(static_cast<size_t>(width) * height);
}

}  // namespace

HWY_EXPORT(reduce_plane);
HWY_EXPORT(smooth_plane);
HWY_EXPORT(halve_plane);
HWY_EXPORT(sample_plane);
HWY_EXPORT(sample_square);
HWY_EXPORT(sum_patch);
HWY_EXPORT(score_plane);
HWY_EXPORT(list_peaks);

void reduce(const uint8_t* pixels, int width, int height, int factor, std::vector<uint8_t>& out) {
  out.resize(static_cast<size_t>(width / factor) * (height / factor));
  HWY_DYNAMIC_DISPATCH(reduce_plane)(pixels, width, height, factor, out.data());
}

void smooth(const uint8_t* pixels, int width, int height, Plane& out) {
  resize(out, width, height);
  HWY_DYNAMIC_DISPATCH(smooth_plane)(pixels, out);
}

void halve(const Plane& in, Plane& out) {
  resize(out, in.width / 2, in.height / 2);
  HWY_DYNAMIC_DISPATCH(halve_plane)(in, out);
}

void sample(const Plane& plane, const Warp& warp, const float* a, const float* b, int count, float* out) {
  HWY_DYNAMIC_DISPATCH(sample_plane)(plane, warp, a, b, count, out);
}

bool sample_grid(const Plane& plane, float x, float y, int side, float* out) {
  const bool is_inside =
      x >= 0 && y >= 0 && x < static_cast<float>(plane.width - side) && y < static_cast<float>(plane.height - side);
  if (is_inside) HWY_DYNAMIC_DISPATCH(sample_square)(plane, x, y, side, out);
  return is_inside;
}

PatchSums patch_sums(const PatchBasis& basis, const float* weights, const float* seen, float origin) {
  return HWY_DYNAMIC_DISPATCH(sum_patch)(basis, weights, seen, origin);
}

void find_peaks(std::span<const float> scores, int width, int margin, float least, std::vector<int>& peaks) {
  peaks.clear();
  HWY_DYNAMIC_DISPATCH(list_peaks)(scores, width, margin, least, peaks);
}

void corner_scores(const Plane& plane, std::vector<float>& out) {
  out.assign(plane.values.size(), 0);
  HWY_DYNAMIC_DISPATCH(score_plane)(plane, out.data());
}

}  // namespace covey::kernels
#endif
