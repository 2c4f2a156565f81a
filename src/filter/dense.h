#pragma once

#include <Eigen/Core>
#include <vector>

namespace covey {

/// Column-major matrices that live elsewhere. Any block of a matrix converts to them.
using MatrixRef = Eigen::Ref<Eigen::MatrixXd>;
using ConstMatrixRef = Eigen::Ref<const Eigen::MatrixXd>;

/// A matrix whose size changes from frame to frame, and which allocates only when it outgrows all earlier sizes.
class Scratch {
 public:
  /// Resizes to a matrix of zeros.
  Eigen::Map<Eigen::MatrixXd> reset(Eigen::Index rows, Eigen::Index cols) {
    rows_ = rows;
    cols_ = cols;
    values_.assign(rows * cols, 0.0);
    return matrix();
  }
  [[nodiscard]] Eigen::Map<Eigen::MatrixXd> matrix() { return {values_.data(), rows_, cols_}; }
  [[nodiscard]] Eigen::Map<const Eigen::MatrixXd> matrix() const { return {values_.data(), rows_, cols_}; }

 private:
  std::vector<double> values_;
  Eigen::Index rows_ = 0;
  Eigen::Index cols_ = 0;
};

/// `c += alpha * a * b'`.
void add_product(MatrixRef c, const ConstMatrixRef& a, const ConstMatrixRef& b, double alpha = 1);

/// `c += alpha * a * a'`. Reads the lower triangle of c and leaves it exactly symmetric.
void add_outer_product(MatrixRef c, const ConstMatrixRef& a, double alpha = 1);

/// `to = from'`.
void transpose_into(MatrixRef to, const ConstMatrixRef& from);

/// Turns `[S; B]`, with S square and given by its lower triangle, into `[L; B L'^-1]` with `S = L L'`.
/// False, with `m` spoilt, unless S is positive definite.
[[nodiscard]] bool factor_and_whiten(MatrixRef m);

}  // namespace covey
