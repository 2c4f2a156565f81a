#pragma once

#include <cstddef>
#include <span>

/// The filter's large loops, each compiled for several instruction sets and chosen at run time.
namespace covey::dense {

/// A column-major matrix that lives elsewhere.
template <typename T>
struct Array {
  T* values;
  ptrdiff_t rows, cols, stride;

  [[nodiscard]] T* at(ptrdiff_t row, ptrdiff_t col) const { return values + col * stride + row; }
};
using Input = Array<const double>;
using Output = Array<double>;

/// `alpha * a * a'`.
struct Square {
  Input a;
  double alpha;
};

/// `c += alpha * a * b'`.
void accumulate(Output c, Input a, Input b, double alpha);

/// `c += alpha * a * weights`, from the columns whose weight is not zero.
void add_columns(double* c, Input a, const double* weights, double alpha);

/// `c = keep * c + the squares`, from the lower triangle of c into both.
void add_squares(Output c, double keep, std::span<const Square> squares);

/// `to = from'`.
void transpose(Output to, Input from);

/// As factor_and_whiten.
[[nodiscard]] bool factor(Output m);

}  // namespace covey::dense
