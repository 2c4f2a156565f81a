#pragma once

#include <span>
#include <vector>

#include "filter/body.h"
#include "filter/rows.h"

namespace covey {

/// One pixel, linearized and divided by its noise: `residual = clone * e_clone + mount * e_mount + point * e_point +
/// n`.
struct PixelRows {
  Vector2d residual;
  Eigen::Matrix<double, 2, kPoseSize> clone;
  Eigen::Matrix<double, 2, kMountSize> mount;
  Eigen::Matrix<double, 2, 3> point;
  int clone_col;  ///< In the window.
  int mount_col;

  /// Appends a group with the window's blocks, for a window that starts at `window_col`.
  void append_to(Rows& rows, int window_col) const;
};

/// The pixels of one landmark in one window.
struct TrackRows {
  std::vector<PixelRows> pixels;
  int window_size = 0;
};

/// Linearizes `observations` of `landmark` into `rows`; false if a camera cannot see it.
///
/// The yaw column is taken at first estimates, so no pixel tells about global yaw. No other column touches a direction
/// that is unobservable, and so they use the current, better estimates.
[[nodiscard]] bool linearize(const Window& window, std::span<const Observation> observations, const Landmark& landmark,
                             double sigma_px, TrackRows& rows);

/// With `H_point = [Q1 Q2] [U; 0]`, a track's rows times Q1': `residual = window * e_window + point * e_point + n`.
/// The other rows, times Q2', are never formed: NullRows takes them as the whole minus these.
struct LandmarkRows {
  Vector3d residual;
  Matrix3d point;
  Eigen::Matrix<double, 3, Eigen::Dynamic> window;
};

/// Splits off the three rows that constrain the landmark. Where the pixels leave its depth open, one row is zero.
void split_by_landmark(const TrackRows& rows, LandmarkRows& landmark_rows);

/// The landmark's error by the window's: `e_point = offset + window * e_window + n`, where n has covariance `noise`.
struct LandmarkError {
  Vector3d offset;
  Eigen::Matrix<double, 3, Eigen::Dynamic> window;
  Matrix3d noise;
};

/// Solves rows that fix the landmark's depth for its error.
void solve_for_landmark(const LandmarkRows& rows, LandmarkError& error);

}  // namespace covey
