#include "vision/kernels.h"

#include <algorithm>
#include <cmath>
#include <cstddef>

// Rows and patches are too short to gain from 512-bit vectors, and each target costs build time.
#define HWY_DISABLED_TARGETS (HWY_AVX3 | HWY_AVX3_DL | HWY_SSSE3)
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "vision/kernels.cc"
#include <hwy/foreach_target.h>  // Includes this file again for each target, so it comes before highway.h.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace covey::kernels::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

// The plain loops are vectorized by the compiler, once for each target.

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

void sample_plane(const Plane& plane, const Warp& to_pixel, const float* a, const float* b, int count,
                  float* HWY_RESTRICT out) {
  const hn::CappedTag<float, 8> d;
  const hn::RebindToSigned<decltype(d)> di;
  const Warp warp = to_pixel;
  const auto last_x = hn::Set(d, static_cast<float>(plane.width - 1));
  const auto last_y = hn::Set(d, static_cast<float>(plane.height - 1));
  const auto last_column = hn::Set(di, plane.width - 2);
  const auto last_row = hn::Set(di, plane.height - 2);
  const auto row_bytes = hn::Set(di, 2 * plane.width);
  const auto low_half = hn::Set(di, 0xffff);
  // One 32-bit load fetches a pixel and its right neighbour.
  const auto* pairs = reinterpret_cast<const int32_t*>(plane.values.data());
  for (size_t i = 0; i < static_cast<size_t>(count); i += hn::Lanes(d)) {
    const auto va = hn::LoadU(d, a + i);
    const auto vb = hn::LoadU(d, b + i);
    auto x = hn::MulAdd(va, hn::Set(d, warp.xa), hn::MulAdd(vb, hn::Set(d, warp.xb), hn::Set(d, warp.x)));
    auto y = hn::MulAdd(va, hn::Set(d, warp.ya), hn::MulAdd(vb, hn::Set(d, warp.yb), hn::Set(d, warp.y)));
    x = hn::Min(hn::Max(x, hn::Zero(d)), last_x);
    y = hn::Min(hn::Max(y, hn::Zero(d)), last_y);
    const auto column = hn::Min(hn::ConvertTo(di, x), last_column);
    const auto row = hn::Min(hn::ConvertTo(di, y), last_row);
    const auto right = hn::Sub(x, hn::ConvertTo(d, column));
    const auto down = hn::Sub(y, hn::ConvertTo(d, row));
    const auto offset = hn::Add(hn::Mul(row, row_bytes), hn::Add(column, column));
    const auto top = hn::GatherOffset(di, pairs, offset);
    const auto bottom = hn::GatherOffset(di, pairs, hn::Add(offset, row_bytes));
    const auto top_left = hn::ConvertTo(d, hn::And(top, low_half));
    const auto bottom_left = hn::ConvertTo(d, hn::And(bottom, low_half));
    const auto upper = hn::MulAdd(right, hn::Sub(hn::ConvertTo(d, hn::ShiftRight<16>(top)), top_left), top_left);
    const auto lower =
        hn::MulAdd(right, hn::Sub(hn::ConvertTo(d, hn::ShiftRight<16>(bottom)), bottom_left), bottom_left);
    const auto value = hn::MulAdd(down, hn::Sub(lower, upper), upper);
    hn::StoreU(hn::Mul(value, hn::Set(d, 1 / Plane::kUnitsPerGrey)), d, out + i);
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

HWY_EXPORT(smooth_plane);
HWY_EXPORT(halve_plane);
HWY_EXPORT(sample_plane);
HWY_EXPORT(score_plane);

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

void corner_scores(const Plane& plane, std::vector<float>& out) {
  out.assign(plane.values.size(), 0);
  HWY_DYNAMIC_DISPATCH(score_plane)(plane, out.data());
}

}  // namespace covey::kernels
#endif
