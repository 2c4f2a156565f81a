#pragma once

#include <stdexcept>

#include "refine/normal_equations.h"

namespace covey::refine {

/// The arithmetic of an adjustment has broken down.
struct Breakdown : std::runtime_error {
  using std::runtime_error::runtime_error;
};

/// The slow ways in which paths and their landmarks can bend together: a shift, a turn and a scale at each of some
/// knots, blended linearly in between. They are what an iterative solver is slow to find, what closing a loop must
/// correct, and nearly all of the uncertainty. The equations are small in these terms, and are solved exactly.
class DriftModel {
 public:
  static constexpr int kKnotSize = 7;
  /// The errors of a node's pose and of its scale, by those of the two knots from `col` on.
  struct NodeJacobian {
    Eigen::Index col;
    Eigen::Matrix<double, kKnotSize, 2 * kKnotSize> matrix;
  };

  /// `equations` are factored. Throws Breakdown.
  DriftModel(const Problem& problem, const NormalEquations& equations);

  /// Of all knots, with each root's origin held still. Stiffer than the whole problem, the model understates it.
  [[nodiscard]] const Eigen::MatrixXd& covariance() const { return covariance_; }
  [[nodiscard]] NodeJacobian jacobian_of(int node) const;
  /// The knots' errors by a shift and a yaw of one whole stretch.
  [[nodiscard]] Eigen::MatrixXd by_placement(int stretch) const;

  /// The part of the landmarks' step that the model gives for a gradient, at their present places.
  [[nodiscard]] Eigen::VectorXd solve(const Eigen::VectorXd& gradient) const;

 private:
  struct Blend {
    int knot = 0;
    double share = 0;  ///< Of the next knot.
  };
  struct Knot {
    int stretch;
    Vector3d pivot;
  };
  using LandmarkJacobian = Eigen::Matrix<double, 3, 2 * kKnotSize>;

  void place_knots();
  [[nodiscard]] Eigen::Index col_of(const Point& point) const {
    return Eigen::Index{kKnotSize} * blends_[point.node].knot;
  }
  [[nodiscard]] LandmarkJacobian jacobian_of(const Point& point) const;
  /// What a chain that is free to follow the landmarks takes off their information.
  [[nodiscard]] Eigen::MatrixXd yield_of(int chain, const NormalEquations& equations, std::vector<int>& knots) const;

  const Problem& problem_;
  std::vector<Knot> knots_;
  std::vector<Blend> blends_;  ///< For each node.
  Eigen::MatrixXd covariance_;
};

}  // namespace covey::refine
