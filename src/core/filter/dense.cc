#include "filter/dense.h"

namespace covey {
namespace {

dense::Input input_of(const ConstMatrixRef& m) { return {m.data(), m.rows(), m.cols(), m.outerStride()}; }
dense::Output output_of(MatrixRef& m) { return {m.data(), m.rows(), m.cols(), m.outerStride()}; }

}  // namespace

void add_product(MatrixRef c, const ConstMatrixRef& a, const ConstMatrixRef& b, double alpha) {
  eigen_assert(a.rows() == c.rows() && b.rows() == c.cols() && a.cols() == b.cols());
  dense::accumulate(output_of(c), input_of(a), input_of(b), alpha);
}

void add_columns(Eigen::Ref<Eigen::VectorXd> c, const ConstMatrixRef& a, const Eigen::VectorXd& weights, double alpha) {
  eigen_assert(a.rows() == c.rows() && a.cols() == weights.size());
  dense::add_columns(c.data(), input_of(a), weights.data(), alpha);
}

Square square_of(const ConstMatrixRef& a, double alpha) { return {input_of(a), alpha}; }

ConstMatrixRef matrix_of(const Square& square) {
  return Eigen::MatrixXd::Map(square.a.values, square.a.rows, square.a.cols, Eigen::OuterStride<>(square.a.stride));
}

void add_squares(MatrixRef c, double keep, std::span<const Square> squares) {
  dense::add_squares(output_of(c), keep, squares);
}

void add_outer_product(MatrixRef c, const ConstMatrixRef& a, double alpha) {
  eigen_assert(a.rows() == c.rows() && a.rows() == c.cols());
  const Square square = square_of(a, alpha);
  dense::add_squares(output_of(c), 1, {&square, 1});
}

void transpose_into(MatrixRef to, const ConstMatrixRef& from) {
  eigen_assert(to.rows() == from.cols() && to.cols() == from.rows());
  dense::transpose(output_of(to), input_of(from));
}

bool factor_and_whiten(MatrixRef m) { return dense::factor(output_of(m)); }

}  // namespace covey
