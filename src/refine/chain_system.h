#pragma once

#include <vector>

#include "refine/rig.h"

namespace covey::refine {

/// The normal equations of one chain while its landmarks stand still. They are block-tridiagonal in the nodes, with
/// the rig as a border, so their Cholesky factor L has the same shape. A vector has each node's errors, then the rig's.
class ChainSystem {
 public:
  static constexpr int kNodeSize = Navigation::kSize;
  using NodeMatrix = Eigen::Matrix<double, kNodeSize, kNodeSize>;

  struct Blocks {
    NodeMatrix own = NodeMatrix::Zero();
    NodeMatrix with_previous = NodeMatrix::Zero();
    Eigen::Matrix<double, Rig::kSize, kNodeSize> rig_with_own = decltype(rig_with_own)::Zero();
  };

  std::vector<Blocks> nodes;
  Eigen::MatrixXd rig = Eigen::MatrixXd::Zero(Rig::kSize, Rig::kSize);

  [[nodiscard]] Eigen::Index size() const { return kNodeSize * std::ssize(nodes) + Rig::kSize; }

  /// Replaces the blocks by those of L, with its diagonal ones inverted. False unless they are positive definite.
  [[nodiscard]] bool factor();

  /// These need the factor.
  void solve(Eigen::Ref<Eigen::VectorXd> vector) const;
  /// One node's step of `Y = L^-1 B`, on the transposes: `own` comes as that node's columns of B' and leaves as those
  /// of Y'. `previous` holds the last node's, and `border` gathers the rig's until finish_forward().
  void step_forward(size_t node, const ConstMatrixRef& previous, MatrixRef own, MatrixRef border) const;
  void finish_forward(MatrixRef border) const;
};

}  // namespace covey::refine
