#include "filter/dense_kernels.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "filter/dense_kernels.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace covey::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

/// One tile of `kVectors` vectors by `kCols` columns, summed in registers. The filter's matrices fit the second-level
/// cache, so operands are read in place and not packed.
template <int kVectors, int kCols, class D>
HWY_INLINE void product_tile(D d, const Product& p, ptrdiff_t row, ptrdiff_t col) {
  constexpr auto kLanes = static_cast<ptrdiff_t>(hn::MaxLanes(D()));
  hn::Vec<D> sum[kVectors * kCols];
#pragma GCC unroll 32
  for (auto& entry : sum) entry = hn::Zero(d);
  const double* a = p.a + row;
  const double* b = p.b + col;
  for (ptrdiff_t k = 0; k < p.depth; ++k, a += p.a_stride, b += p.b_stride) {
#pragma GCC unroll 8
    for (int j = 0; j < kCols; ++j) {
#pragma GCC unroll 4
      for (int i = 0; i < kVectors; ++i) {
        sum[j * kVectors + i] = hn::MulAdd(hn::LoadU(d, a + i * kLanes), hn::Set(d, b[j]), sum[j * kVectors + i]);
      }
    }
  }
  const auto alpha = hn::Set(d, p.alpha);
#pragma GCC unroll 8
  for (int j = 0; j < kCols; ++j) {
#pragma GCC unroll 4
    for (int i = 0; i < kVectors; ++i) {
      double* c = p.c + (col + j) * p.c_stride + row + i * kLanes;
      hn::StoreU(hn::MulAdd(alpha, sum[j * kVectors + i], hn::LoadU(d, c)), d, c);
    }
  }
}

/// Covers as many bands of this height as fit from `row` on, and returns the first row left.
template <int kVectors, size_t kMaxLanes>
ptrdiff_t product_bands(const Product& product, ptrdiff_t row) {
  const Product p = product;  // A copy cannot alias the output.
  const hn::CappedTag<double, kMaxLanes> d;
  constexpr auto kHeight = kVectors * static_cast<ptrdiff_t>(hn::MaxLanes(decltype(d)()));
  for (; row + kHeight <= p.rows; row += kHeight) {
    const ptrdiff_t cols = p.lower_only ? HWY_MIN(p.cols, row + kHeight) : p.cols;
    ptrdiff_t col = 0;
    // With 32 registers, a tile twice as wide halves the loads of `a`, which mostly straddle two cache lines.
    if constexpr (HWY_TARGET <= HWY_AVX3 && kMaxLanes == 8) {
      for (; col + 8 <= cols; col += 8) product_tile<kVectors, 8>(d, p, row, col);
    }
    for (; col + 4 <= cols; col += 4) product_tile<kVectors, 4>(d, p, row, col);
    if (cols - col == 3) product_tile<kVectors, 3>(d, p, row, col);
    if (cols - col == 2) product_tile<kVectors, 2>(d, p, row, col);
    if (cols - col == 1) product_tile<kVectors, 1>(d, p, row, col);
  }
  return row;
}

void accumulate_product(const Product& p) {
  ptrdiff_t row = product_bands<3, 8>(p, 0);
  row = product_bands<1, 8>(p, row);
  row = product_bands<1, 4>(p, row);
  row = product_bands<1, 2>(p, row);
  product_bands<1, 1>(p, row);
}

}  // namespace covey::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace covey {

HWY_EXPORT(accumulate_product);

void accumulate(const Product& product) { HWY_DYNAMIC_DISPATCH(accumulate_product)(product); }

}  // namespace covey
#endif
