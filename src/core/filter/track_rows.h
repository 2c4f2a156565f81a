#pragma once

#include <span>
#include <vector>

#include "filter/robot_state.h"
#include "filter/rows.h"

namespace covey {

/// One pixel, linearized and divided by its noise:
/// `residual = clone * e_clone + mount * e_mount + readout * e_readout + point * e_point + n`.
struct PixelRows {
  Vector2d residual;
  Eigen::Matrix<double, 2, kPoseSize> clone;
  Eigen::Matrix<double, 2, kMountSize> mount;
  Vector2d readout;
  Eigen::Matrix<double, 2, 3> point;
  int clone_col;  ///< In the window.
  int mount_col;
  std::optional<int> readout_col;

  /// Changes the noise that the rows are divided by, to `1 / weight` times what it was.
  void weigh(double weight);

  /// Appends a group with the window's blocks, for a window that starts at `window_col`.
  void append_to(Rows& rows, int window_col) const;
};

/// The pixels of one landmark in one window.
struct TrackRows {
  std::vector<PixelRows> pixels;
  int window_size = 0;
};

/// Linearizes one pixel, with rows that are `weight` times those in pixels, and leaves its columns unset. False if the
/// camera cannot see the point.
[[nodiscard]] bool linearize_pixel(const Clone& clone, const Mount& mount, const Vector2d& seen,
                                   const HomogeneousPoint& point, double weight, PixelRows& out);

/// Linearizes `observations` of `point` into `rows`; false if a camera cannot see it. These are equations (14) and
/// (15) of the paper.
///
/// A clone's velocity, which a rolling shutter sees, has no columns. It is taken to err by the same share as the
/// point's range, so that no pixel tells about scale.
[[nodiscard]] bool linearize(const Window& window, std::span<const Observation> observations,
                             const HomogeneousPoint& point, double sigma_px, TrackRows& rows);

/// With `H_point = [Q1 Q2] [U; 0]`, a track's rows times Q1': `residual = window * e_window + point * e_point + n`.
/// The other rows, times Q2', are never formed: NullRows takes them as the whole minus these. This is the
/// first projection of equation (23) of the paper.
struct LandmarkRows {
  Vector3d residual;
  Matrix3d point;
  Eigen::Matrix<double, 3, Eigen::Dynamic> window;

  /// Follows the same call on all of the track's pixels.
  void weigh(double weight) {
    residual *= weight;
    point *= weight;
    window *= weight;
  }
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
