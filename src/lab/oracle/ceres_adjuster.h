#pragma once

#include <ceres/types.h>

#include "refine/problem.h"

namespace covey::refine {

struct CeresRun {
  double first_cost = 0;
  double cost = 0;
  double cpu_s = 0;  ///< Of the solve, without building the problem.
};

/// Lets Ceres lower the adjuster's cost until that is `enough`, or it converges. Ceres gets the adjuster's own
/// residuals and Jacobians, and brings the losses, the normal equations and the steps. Each robot has one camera.
CeresRun adjust_with_ceres(Problem& problem, ceres::LinearSolverType solver, double enough);

}  // namespace covey::refine
