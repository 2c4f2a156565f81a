#include "filter/dense_kernels.h"

#include <algorithm>
#include <cmath>
#include <memory>
#include <vector>

#include "geometry/vector_targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "filter/dense_kernels.cc"
#include <hwy/foreach_target.h>  // Includes this file again for each target, so it comes before highway.h.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace covey::dense::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

using Tag = hn::CappedTag<double, COVEY_LANES(8)>;
constexpr ptrdiff_t kLanes = hn::MaxLanes(Tag());

// General products. Most are thin, so their operands are read in place.

/// One tile of `kVectors` vectors by `kCols` columns, summed in registers.
template <int kVectors, int kCols, class D>
HWY_INLINE void product_tile(D d, Output c, Input a, Input b, double alpha, ptrdiff_t row, ptrdiff_t col) {
  constexpr auto kStep = static_cast<ptrdiff_t>(hn::MaxLanes(D()));
  hn::Vec<D> sum[kVectors * kCols];
#pragma GCC unroll 32
  for (auto& entry : sum) entry = hn::Zero(d);
  const double* left = a.at(row, 0);
  const double* right = b.at(col, 0);
  for (ptrdiff_t k = 0; k < a.cols; ++k, left += a.stride, right += b.stride) {
#pragma GCC unroll 8
    for (int j = 0; j < kCols; ++j) {
#pragma GCC unroll 4
      for (int i = 0; i < kVectors; ++i) {
        sum[j * kVectors + i] = hn::MulAdd(hn::LoadU(d, left + i * kStep), hn::Set(d, right[j]), sum[j * kVectors + i]);
      }
    }
  }
#pragma GCC unroll 8
  for (int j = 0; j < kCols; ++j) {
#pragma GCC unroll 4
    for (int i = 0; i < kVectors; ++i) {
      double* out = c.at(row + i * kStep, col + j);
      hn::StoreU(hn::MulAdd(hn::Set(d, alpha), sum[j * kVectors + i], hn::LoadU(d, out)), d, out);
    }
  }
}

/// Covers as many bands of this height as fit from `row` on, and returns the first row left.
template <int kVectors, size_t kMaxLanes>
HWY_INLINE ptrdiff_t product_bands(Output c, Input a, Input b, double alpha, ptrdiff_t row) {
  const hn::CappedTag<double, COVEY_LANES(kMaxLanes)> d;
  constexpr auto kHeight = kVectors * static_cast<ptrdiff_t>(hn::MaxLanes(decltype(d)()));
  for (; row + kHeight <= c.rows; row += kHeight) {
    ptrdiff_t col = 0;
    if constexpr (kLanes == 8 || kVectors == 1) {  // As many sums as the registers hold.
      for (; col + 8 <= c.cols; col += 8) product_tile<kVectors, 8>(d, c, a, b, alpha, row, col);
    }
    for (; col + 4 <= c.cols; col += 4) product_tile<kVectors, 4>(d, c, a, b, alpha, row, col);
    if (c.cols - col == 3) product_tile<kVectors, 3>(d, c, a, b, alpha, row, col);
    if (c.cols - col == 2) product_tile<kVectors, 2>(d, c, a, b, alpha, row, col);
    if (c.cols - col == 1) product_tile<kVectors, 1>(d, c, a, b, alpha, row, col);
  }
  return row;
}

void accumulate_product(Output c, Input a, Input b, double alpha) {
  ptrdiff_t row = product_bands<3, 8>(c, a, b, alpha, 0);
  row = product_bands<1, 8>(c, a, b, alpha, row);
  if constexpr (kLanes > 4) row = product_bands<1, 4>(c, a, b, alpha, row);
  if constexpr (kLanes > 2) row = product_bands<1, 2>(c, a, b, alpha, row);
  if constexpr (kLanes > 1) product_bands<1, 1>(c, a, b, alpha, row);
}

// Those of one point lie side by side, and go in one pass.
void accumulate_columns(double* c, Input a, const double* weights, double alpha) {
  for (ptrdiff_t first = 0, end = 0; first < a.cols; first = end) {
    end = first + 1;
    if (weights[first] == 0) continue;
    while (end < HWY_MIN(first + 6, a.cols) && weights[end] != 0) ++end;
    accumulate_product({c, a.rows, 1, a.rows}, {a.at(0, first), a.rows, end - first, a.stride},
                       {weights + first, 1, end - first, 1}, alpha);
  }
}

HWY_INLINE void transpose_4x4(const double* from, ptrdiff_t from_stride, double* to, ptrdiff_t to_stride) {
#if HWY_MAX_BYTES >= 32 && HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX2
  const hn::FixedTag<double, 4> d;
  const auto a = hn::LoadU(d, from), b = hn::LoadU(d, from + from_stride);
  const auto c = hn::LoadU(d, from + 2 * from_stride), e = hn::LoadU(d, from + 3 * from_stride);
  const auto ab_even = hn::InterleaveLower(d, a, b), ab_odd = hn::InterleaveUpper(d, a, b);
  const auto ce_even = hn::InterleaveLower(d, c, e), ce_odd = hn::InterleaveUpper(d, c, e);
  hn::StoreU(hn::ConcatLowerLower(d, ce_even, ab_even), d, to);
  hn::StoreU(hn::ConcatLowerLower(d, ce_odd, ab_odd), d, to + to_stride);
  hn::StoreU(hn::ConcatUpperUpper(d, ce_even, ab_even), d, to + 2 * to_stride);
  hn::StoreU(hn::ConcatUpperUpper(d, ce_odd, ab_odd), d, to + 3 * to_stride);
#else
#pragma GCC unroll 16
  for (int i = 0; i < 16; ++i) to[i / 4 * to_stride + i % 4] = from[i % 4 * from_stride + i / 4];
#endif
}

void transpose_array(Output to, Input from) {
  const ptrdiff_t rows = from.rows / 4 * 4;
  const ptrdiff_t cols = from.cols / 4 * 4;
  for (ptrdiff_t first = 0; first < rows; first += 16) {  // So that each cache line is read once.
    for (ptrdiff_t j = 0; j < cols; j += 4) {
      for (ptrdiff_t i = first; i < HWY_MIN(first + 16, rows); i += 4) {
        transpose_4x4(from.at(i, j), from.stride, to.at(j, i), to.stride);
      }
    }
  }
  for (ptrdiff_t i = cols == from.cols ? rows : 0; i < from.rows; ++i) {
    for (ptrdiff_t j = i < rows ? cols : 0; j < from.cols; ++j) *to.at(j, i) = *from.at(i, j);
  }
}

// Squares and factors, where nearly all the arithmetic is. Their operands are first packed into panels: a few rows,
// column after column, aligned and with no gaps.

constexpr ptrdiff_t kPanel = kLanes == 8 ? 8 : 4;
/// As many as leave registers for the operands.
constexpr int kTilePanels = kLanes >= 4 ? 3 : (HWY_ARCH_ARM ? 2 : 1);

/// Aligned to a cache line, and valid until this thread's next call.
double* panel_memory(ptrdiff_t count) {
  thread_local std::vector<double> memory;
  if (static_cast<ptrdiff_t>(memory.size()) < count + 8) memory.resize(count + 8);
  void* first = memory.data();
  size_t bytes = memory.size() * sizeof(double);
  return static_cast<double*>(std::align(64, count * sizeof(double), first, bytes));
}

/// The first `cols` columns of the rows from `row` on, times `scale`. Rows past the end are zero.
HWY_INLINE void pack(Input from, ptrdiff_t row, ptrdiff_t cols, double scale, double* HWY_RESTRICT panel) {
  const Tag d;
  if (row + kPanel <= from.rows) {
    for (ptrdiff_t k = 0; k < cols; ++k) {
#pragma GCC unroll 4
      for (ptrdiff_t i = 0; i < kPanel; i += kLanes) {
        hn::Store(hn::Mul(hn::Set(d, scale), hn::LoadU(d, from.at(row + i, k))), d, panel + k * kPanel + i);
      }
    }
    return;
  }
  std::fill_n(panel, cols * kPanel, 0.0);
  for (ptrdiff_t i = 0; row + i < from.rows; ++i) {
    for (ptrdiff_t k = 0; k < cols; ++k) panel[k * kPanel + i] = scale * *from.at(row + i, k);
  }
}

HWY_INLINE void unpack(const double* HWY_RESTRICT panel, ptrdiff_t row, Output to) {
  const Tag d;
  if (row + kPanel <= to.rows) {
    for (ptrdiff_t k = 0; k < to.cols; ++k) {
#pragma GCC unroll 4
      for (ptrdiff_t i = 0; i < kPanel; i += kLanes)
        hn::StoreU(hn::Load(d, panel + k * kPanel + i), d, to.at(row + i, k));
    }
    return;
  }
  for (ptrdiff_t i = 0; row + i < to.rows; ++i) {
    for (ptrdiff_t k = 0; k < to.cols; ++k) *to.at(row + i, k) = panel[k * kPanel + i];
  }
}

/// The products of `kPanels` panels with one, in registers.
template <int kPanels>
struct Tile {
  static constexpr ptrdiff_t kVectors = kPanels * kPanel / kLanes;

  /// Where vector `i` of a column lies among panels that are `stride` apart.
  static HWY_INLINE ptrdiff_t offset(ptrdiff_t i, ptrdiff_t stride) {
    return i * kLanes / kPanel * stride + i * kLanes % kPanel;
  }

  HWY_INLINE Tile() {
#pragma GCC unroll 32
    for (auto& entry : sums) entry = hn::Zero(Tag());
  }

  HWY_INLINE void add(const double* a, ptrdiff_t stride, const double* b, ptrdiff_t first_col, ptrdiff_t end_col) {
    const Tag d;
    for (ptrdiff_t k = first_col * kPanel; k < end_col * kPanel; k += kPanel) {
#pragma GCC unroll 32
      for (ptrdiff_t n = 0; n < kPanel * kVectors; ++n) {
        sums[n] =
            hn::MulAdd(hn::Load(d, a + k + offset(n % kVectors, stride)), hn::Set(d, b[k + n / kVectors]), sums[n]);
      }
    }
  }

  hn::Vec<Tag> sums[kPanel * kVectors];  ///< Column after column.
};

/// The packed operands of add_squares. The columns of the squares that are subtracted come first.
struct Panels {
  const double* values;
  ptrdiff_t subtracted, depth;
};

template <int kPanels>
HWY_INLINE void square_tile(Output c, double keep, Panels panels, ptrdiff_t row, ptrdiff_t col) {
  constexpr ptrdiff_t kVectors = Tile<kPanels>::kVectors;
  constexpr ptrdiff_t kHeight = kPanels * kPanel;
  const Tag d;
  const bool is_inside = row + kHeight <= c.rows && col < row;
  if (is_inside) {
    for (ptrdiff_t i = 0; i < kHeight; ++i) {
      __builtin_prefetch(c.at(row + i / kPanel * kPanel, col + i % kPanel), 1, 2);
      __builtin_prefetch(c.at(col, row + i), 1, 2);
    }
  }
  const double* a = panels.values + row * panels.depth;
  const double* b = panels.values + col * panels.depth;
  Tile<kPanels> tile;
  tile.add(a, kPanel * panels.depth, b, 0, panels.subtracted);
#pragma GCC unroll 32
  for (auto& sum : tile.sums) sum = hn::Neg(sum);
  tile.add(a, kPanel * panels.depth, b, panels.subtracted, panels.depth);

  if (is_inside) {
#pragma GCC unroll 32
    for (ptrdiff_t n = 0; n < kPanel * kVectors; ++n) {
      double* out = c.at(row + n % kVectors * kLanes, col + n / kVectors);
      hn::StoreU(hn::MulAdd(hn::Set(d, keep), hn::LoadU(d, out), tile.sums[n]), d, out);
    }
    for (ptrdiff_t i = row; i < row + kHeight; i += 4) {
      for (ptrdiff_t j = col; j < col + kPanel; j += 4) transpose_4x4(c.at(i, j), c.stride, c.at(j, i), c.stride);
    }
    return;
  }
  alignas(64) double sums[kPanel * kHeight];
#pragma GCC unroll 32
  for (ptrdiff_t n = 0; n < kPanel * kVectors; ++n) hn::Store(tile.sums[n], d, sums + n * kLanes);
  for (ptrdiff_t j = col; j < col + kPanel; ++j) {
    for (ptrdiff_t i = HWY_MAX(row, j); i < HWY_MIN(row + kHeight, c.rows); ++i) {
      *c.at(j, i) = *c.at(i, j) = keep * *c.at(i, j) + sums[(j - col) * kHeight + i - row];
    }
  }
}

void accumulate_squares(Output c, double keep, std::span<const Square> squares) {
  Panels panels{nullptr, 0, 0};
  for (const Square& square : squares) {
    panels.depth += square.a.cols;
    if (square.alpha < 0) panels.subtracted += square.a.cols;
  }
  double* values = panel_memory((c.rows + kPanel) * panels.depth);
  panels.values = values;
  ptrdiff_t next_subtracted = 0;
  ptrdiff_t next_added = panels.subtracted;
  for (const Square& square : squares) {
    ptrdiff_t& col = square.alpha < 0 ? next_subtracted : next_added;
    for (ptrdiff_t row = 0; row < c.rows; row += kPanel) {
      pack(square.a, row, square.a.cols, std::sqrt(std::abs(square.alpha)), values + row * panels.depth + col * kPanel);
    }
    col += square.a.cols;
  }
  for (ptrdiff_t col = 0; col < c.rows; col += kPanel) {
    for (ptrdiff_t row = col; row < c.rows;) {
      if (row > col && row + kTilePanels * kPanel <= c.rows) {
        square_tile<kTilePanels>(c, keep, panels, row, col);
        row += kTilePanels * kPanel;
      } else {
        square_tile<1>(c, keep, panels, row, col);
        row += kPanel;
      }
    }
  }
}

/// A packed Cholesky factor, whose panels are `stride` apart, and the inverses of its diagonal.
struct Lower {
  double* values;
  ptrdiff_t stride;
  double* inverses;
};

/// `rows = rows L'^-1`, on the first `cols` columns of `kPanels` panels.
template <int kPanels>
void whiten(Lower lower, double* rows, ptrdiff_t cols) {
  constexpr ptrdiff_t kVectors = Tile<kPanels>::kVectors;
  const Tag d;
  for (ptrdiff_t col = 0; col < cols; col += kPanel) {
    const double* panel = lower.values + col / kPanel * lower.stride;
    Tile<kPanels> tile;
    tile.add(rows, lower.stride, panel, 0, col);
#pragma GCC unroll 32
    for (ptrdiff_t n = 0; n < kPanel * kVectors; ++n) {
      const ptrdiff_t j = n / kVectors;
      double* out = rows + (col + j) * kPanel + tile.offset(n % kVectors, lower.stride);
      const auto value = hn::Mul(hn::Sub(hn::Load(d, out), tile.sums[n]), hn::Set(d, lower.inverses[col + j]));
      hn::Store(value, d, out);
#pragma GCC unroll 8
      for (ptrdiff_t k = j + 1; k < kPanel; ++k) {
        auto& later = tile.sums[k * kVectors + n % kVectors];
        later = hn::MulAdd(value, hn::Set(d, panel[(col + j) * kPanel + k]), later);
      }
    }
  }
}

/// Factors the first `width` columns of the diagonal block at `col`, given all that lies to its left.
bool factor_block(Lower lower, ptrdiff_t col, ptrdiff_t width) {
  const Tag d;
  double* panel = lower.values + col / kPanel * lower.stride;
  double* block = panel + col * kPanel;
  Tile<1> tile;
  tile.add(panel, 0, panel, 0, col);
#pragma GCC unroll 16
  for (ptrdiff_t n = 0; n < kPanel * kPanel / kLanes; ++n) {
    hn::Store(hn::Sub(hn::Load(d, block + n * kLanes), tile.sums[n]), d, block + n * kLanes);
  }
  std::fill_n(lower.inverses + col, kPanel, 0.0);
  for (ptrdiff_t j = 0; j < width; ++j) {
    double* column = block + j * kPanel;
    if (!(column[j] > 0 && std::isfinite(column[j]))) return false;
    lower.inverses[col + j] = 1 / std::sqrt(column[j]);
    for (ptrdiff_t i = 0; i < kPanel; i += kLanes) {
      const auto scaled = hn::Mul(hn::Load(d, column + i), hn::Set(d, lower.inverses[col + j]));
      hn::Store(hn::IfThenZeroElse(hn::FirstN(d, HWY_MAX(j - i, 0)), scaled), d, column + i);
    }
    for (ptrdiff_t k = j + 1; k < width; ++k) {
      for (ptrdiff_t i = 0; i < kPanel; i += kLanes) {
        double* later = block + k * kPanel + i;
        hn::Store(hn::NegMulAdd(hn::Load(d, column + i), hn::Set(d, column[k]), hn::Load(d, later)), d, later);
      }
    }
  }
  return true;
}

// Row by row, so that the rows in hand stay in the first-level cache while the factor passes by.
bool factor_array(Output m) {
  const Input input{m.values, m.rows, m.cols, m.stride};
  const ptrdiff_t size = (m.cols + kPanel - 1) / kPanel * kPanel;
  double* memory = panel_memory((size + kTilePanels * kPanel + 1) * size);
  const Lower lower{memory + size, kPanel * size, memory};
  for (ptrdiff_t row = 0; row < size; row += kPanel) {
    double* panel = lower.values + row * size;
    const ptrdiff_t cols = HWY_MIN(m.cols, row + kPanel);
    pack(input, row, cols, 1, panel);
    std::fill(panel + cols * kPanel, panel + size * kPanel, 0.0);
    whiten<1>(lower, panel, row);
    if (!factor_block(lower, row, cols - row)) return false;
    unpack(panel, row, m);
  }
  double* band = lower.values + size * size;
  for (ptrdiff_t row = size; row < m.rows;) {
    const int panels = m.rows - row > (kTilePanels - 1) * kPanel ? kTilePanels : 1;
    for (int i = 0; i < panels; ++i) {
      pack(input, row + i * kPanel, m.cols, 1, band + i * lower.stride);
      std::fill(band + i * lower.stride + m.cols * kPanel, band + (i + 1) * lower.stride, 0.0);
    }
    if (panels > 1) whiten<kTilePanels>(lower, band, size);
    if (panels == 1) whiten<1>(lower, band, size);
    for (int i = 0; i < panels; ++i, row += kPanel) unpack(band + i * lower.stride, row, m);
  }
  return true;
}

}  // namespace covey::dense::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace covey::dense {

HWY_EXPORT(accumulate_product);
HWY_EXPORT(accumulate_columns);
HWY_EXPORT(accumulate_squares);
HWY_EXPORT(transpose_array);
HWY_EXPORT(factor_array);

void accumulate(Output c, Input a, Input b, double alpha) { HWY_DYNAMIC_DISPATCH(accumulate_product)(c, a, b, alpha); }

void add_columns(double* c, Input a, const double* weights, double alpha) {
  HWY_DYNAMIC_DISPATCH(accumulate_columns)(c, a, weights, alpha);
}

void add_squares(Output c, double keep, std::span<const Square> squares) {
  HWY_DYNAMIC_DISPATCH(accumulate_squares)(c, keep, squares);
}

void transpose(Output to, Input from) { HWY_DYNAMIC_DISPATCH(transpose_array)(to, from); }

bool factor(Output m) { return HWY_DYNAMIC_DISPATCH(factor_array)(m); }

}  // namespace covey::dense
#endif
