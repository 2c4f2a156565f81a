#pragma once

#include <cstddef>

namespace covey {

/// `c += alpha * a * b'` on column-major arrays, where c is `rows` by `cols` and a and b have `depth` columns.
struct Product {
  double* c;
  const double* a;
  const double* b;
  ptrdiff_t c_stride, a_stride, b_stride;
  ptrdiff_t rows, cols, depth;
  double alpha;
  bool lower_only;  ///< Lets the kernel skip entries above the diagonal.
};

/// Runs on the widest vectors that the CPU has.
void accumulate(const Product& product);

}  // namespace covey
