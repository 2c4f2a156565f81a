#pragma once

#include <functional>

#include "refine/drift_model.h"

namespace covey::refine {

/// A solution of the normal equations.
struct Step {
  Eigen::VectorXd chains;
  Eigen::VectorXd landmarks;
  int iterations = 0;
};

/// Eliminates the chains, which is exact and takes linear time, and finds the landmarks by conjugate gradients. The
/// preconditioner has two levels: each landmark by itself, and the drift. No loop adds to the memory or to the time of
/// an iteration. It stops when the error's energy has fallen to `tolerance` of what it was.
[[nodiscard]] Step solve(const NormalEquations& equations, const DriftModel& drift, double tolerance);

/// Moves a node's pose by an error, and its landmarks with it. `change` is what their coordinates do besides.
void carry_landmark(Point& point, const Vector3d& pivot, const Eigen::Matrix<double, kPoseSize, 1>& pose_error,
                    const Vector3d& change);

/// The drift at the problem's present values. The second form leaves the equations that it used, factored.
[[nodiscard]] DriftModel drift_of(const Problem& problem);
[[nodiscard]] DriftModel drift_of(const Problem& problem, NormalEquations& equations);

/// Of a chain's first camera and its clocks' offset, with all else unknown.
[[nodiscard]] Eigen::MatrixXd optics_covariance(const Problem& problem, int chain);

/// Takes up to so many steps of Gauss and Newton, each shortened until it lowers the cost. Throws Breakdown.
/// `settle` may better the values after each step, before they are judged.
void adjust(Problem& problem, int most_steps, const std::function<void(Problem&)>& settle = {});

}  // namespace covey::refine
