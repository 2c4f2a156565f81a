#pragma once

#include "refine/joining.h"

namespace covey::refine {

/// How the drift moves one node against where another would carry it: a shift and a yaw, by the knots of the two.
struct DriftBetween {
  DriftBetween(const Problem& problem, const DriftModel& drift, int from, int to);

  [[nodiscard]] Eigen::Matrix4d covariance(const Eigen::MatrixXd& of_knots) const;

  std::array<Eigen::Index, 2> cols{};
  std::array<Eigen::Matrix<double, 4, 2 * DriftModel::kKnotSize>, 2> jacobians;
};

/// Of a loop's shift and yaw.
[[nodiscard]] Eigen::Matrix4d noise_of(const Loop& loop);

/// Bends the paths so that their loops close, and returns the matches of those that do. `ties` are taken to be true.
/// The others are taken in turn, the least surprising first, if the drift that is left can explain them.
[[nodiscard]] std::vector<TrackMatch> close_loops(Problem& problem, std::span<const Loop> loops,
                                                  std::span<const Loop* const> ties);

}  // namespace covey::refine
