#include "refine/chain_system.h"

// NOLINTBEGIN(performance-unnecessary-value-param): a MatrixRef is a view that is written through.
namespace covey::refine {
namespace {

/// Replaces a symmetric matrix by the inverse of its Cholesky factor.
bool invert_factor(MatrixRef matrix) {
  const Eigen::Index size = matrix.rows();
  Eigen::MatrixXd stacked(2 * size, size);
  stacked << matrix, Eigen::MatrixXd::Identity(size, size);
  if (!factor_and_whiten(stacked)) return false;
  transpose_into(matrix, stacked.bottomRows(size));
  return true;
}

/// `a = a * b'`.
void multiply(MatrixRef a, const ConstMatrixRef& b) {
  const Eigen::MatrixXd old = a;
  a.setZero();
  add_product(a, old, b);
}

}  // namespace

bool ChainSystem::factor() {
  for (size_t i = 0; i < nodes.size(); ++i) {
    Blocks& node = nodes[i];
    if (i > 0) {
      multiply(node.with_previous, nodes[i - 1].own);
      add_outer_product(node.own, node.with_previous, -1);
      add_product(node.rig_with_own, nodes[i - 1].rig_with_own, node.with_previous, -1);
    }
    if (!invert_factor(node.own)) return false;
    multiply(node.rig_with_own, node.own);
    add_outer_product(rig, node.rig_with_own, -1);
  }
  return invert_factor(rig);
}

void ChainSystem::solve(Eigen::Ref<Eigen::VectorXd> vector) const {
  using NodeVector = Eigen::Matrix<double, kNodeSize, 1>;
  const auto part = [&vector](size_t i) { return vector.segment<kNodeSize>(static_cast<Eigen::Index>(kNodeSize * i)); };
  Rig::Vector border = vector.tail<Rig::kSize>();
  NodeVector last = NodeVector::Zero();
  for (size_t i = 0; i < nodes.size(); ++i) {
    const NodeVector rest = part(i) - nodes[i].with_previous.lazyProduct(last);
    part(i) = last = nodes[i].own.lazyProduct(rest);
    border.noalias() -= nodes[i].rig_with_own.lazyProduct(last);
  }
  const Rig::Vector half = rig.lazyProduct(border);
  vector.tail<Rig::kSize>() = border = rig.transpose().lazyProduct(half);
  NodeVector from_next = NodeVector::Zero();
  for (size_t i = nodes.size(); i-- > 0;) {
    const NodeVector rest = part(i) - from_next - nodes[i].rig_with_own.transpose().lazyProduct(border);
    part(i) = last = nodes[i].own.transpose().lazyProduct(rest);
    from_next = nodes[i].with_previous.transpose().lazyProduct(last);
  }
}

void ChainSystem::step_forward(size_t node, const ConstMatrixRef& previous, MatrixRef own, MatrixRef border) const {
  add_product(own, previous, nodes[node].with_previous, -1);
  multiply(own, nodes[node].own);
  add_product(border, own, nodes[node].rig_with_own, -1);
}

void ChainSystem::finish_forward(MatrixRef border) const { multiply(border, rig); }

}  // namespace covey::refine
// NOLINTEND(performance-unnecessary-value-param)
