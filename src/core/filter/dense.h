#pragma once

#include <Eigen/Core>
#include <new>
#include <span>
#include <vector>

#include "filter/dense_kernels.h"

namespace covey {

/// Column-major matrices that live elsewhere. Any block of a matrix converts to them.
using MatrixRef = Eigen::Ref<Eigen::MatrixXd>;
using ConstMatrixRef = Eigen::Ref<const Eigen::MatrixXd>;

/// Begins its arrays on a cache line, since a vector that straddles two takes twice as long to load.
template <typename T>
struct LineAllocator {
  using value_type = T;
  static constexpr std::align_val_t kLine{64};

  [[nodiscard]] T* allocate(size_t count) { return static_cast<T*>(::operator new(count * sizeof(T), kLine)); }
  void deallocate(T* values, size_t /*count*/) { ::operator delete(values, kLine); }
  bool operator==(const LineAllocator&) const = default;
};

/// A matrix whose size changes from frame to frame, and which allocates only when it outgrows all earlier sizes.
class Scratch {
 public:
  /// Resizes to a matrix of stale values.
  Eigen::Map<Eigen::MatrixXd> resize(Eigen::Index rows, Eigen::Index cols) {
    rows_ = rows;
    cols_ = cols;
    if (std::ssize(values_) < rows * cols) values_.resize(rows * cols);
    return matrix();
  }

  /// Resizes to a matrix of zeros.
  Eigen::Map<Eigen::MatrixXd> reset(Eigen::Index rows, Eigen::Index cols) { return resize(rows, cols).setZero(); }
  [[nodiscard]] Eigen::Map<Eigen::MatrixXd> matrix() { return {values_.data(), rows_, cols_}; }
  [[nodiscard]] Eigen::Map<const Eigen::MatrixXd> matrix() const { return {values_.data(), rows_, cols_}; }

 private:
  std::vector<double, LineAllocator<double>> values_;
  Eigen::Index rows_ = 0;
  Eigen::Index cols_ = 0;
};

/// `c += alpha * a * b'`.
void add_product(MatrixRef c, const ConstMatrixRef& a, const ConstMatrixRef& b, double alpha = 1);

/// `c += alpha * a * weights`. It reads `a` in the order of its memory, and only the columns whose weight is not zero.
void add_columns(Eigen::Ref<Eigen::VectorXd> c, const ConstMatrixRef& a, const Eigen::VectorXd& weights,
                 double alpha = 1);

/// `c += alpha * a * a'`. Reads the lower triangle of c and leaves it exactly symmetric.
void add_outer_product(MatrixRef c, const ConstMatrixRef& a, double alpha = 1);

/// `alpha * a * a'`, as a term of add_squares. It refers to `a`, which must be a matrix in memory.
using Square = dense::Square;
[[nodiscard]] Square square_of(const ConstMatrixRef& a, double alpha);
[[nodiscard]] ConstMatrixRef matrix_of(const Square& square);

/// `c = keep * c + the squares`, likewise, in one pass over c.
void add_squares(MatrixRef c, double keep, std::span<const Square> squares);

/// `to = from'`.
void transpose_into(MatrixRef to, const ConstMatrixRef& from);

/// Turns `[S; B]`, with S square and given by its lower triangle, into `[L; B L'^-1]` with `S = L L'`.
/// False, with `m` spoilt, unless S is positive definite.
[[nodiscard]] bool factor_and_whiten(MatrixRef m);

}  // namespace covey
