#include "filter/track_rows.h"

#include <gtest/gtest.h>

#include "filter/chi_square.h"
#include "filter/null_rows.h"
#include "filter/test_states.h"
#include "testing/jacobian.h"

namespace covey {

using Eigen::MatrixXd;
using Eigen::VectorXd;

namespace {

/// `[H_window, H_point, residual]`.
MatrixXd dense_track(const TrackRows& track) {
  Rows rows;
  for (const PixelRows& pixel : track.pixels) {
    pixel.append_to(rows, 0);
    rows.add_block(track.window_size, 3) = pixel.point;
    rows.add_block(track.window_size + 3, 1) = pixel.residual;
  }
  return testing::dense_jacobian(rows, track.window_size + 4);
}

}  // namespace

class OneTrack : public ::testing::TestWithParam<Distortion> {
 protected:
  TrackRows linearized(const Window& at, const Vector3d& position) const {
    TrackRows rows;
    EXPECT_TRUE(linearize(at, observations, homogeneous(position), 0.7, rows));
    return rows;
  }

  testing::Random random{1};
  Window window = testing::random_state(random, 5, GetParam()).window;
  int n = window.size();
  Vector3d point{0.4, -0.3, 3};
  std::vector<Observation> observations = testing::observe(window, point, 0.7, random);
};

INSTANTIATE_TEST_SUITE_P(TrackRows, OneTrack,
                         ::testing::Values(Distortion::kRadialTangential, Distortion::kEquidistant));

TEST_P(OneTrack, JacobianIsNumerical) {
  EXPECT_TRUE(testing::is_jacobian(dense_track(linearized(window, point)).leftCols(n + 3),
                                   [&](const VectorXd& error) -> VectorXd {
                                     Window moved = window;
                                     correct_window(moved, error);
                                     return -dense_track(linearized(moved, point + error.tail<3>())).col(n + 3);
                                   }));
}

TEST_P(OneTrack, TellsNothingOfGlobalYawAfterAnUpdate) {
  correct_window(window, 0.01 * random.matrix(n, 1));
  point += 0.1 * random.vector3();
  VectorXd yaw = VectorXd::Zero(n + 4);
  for (int slot = 0; slot < 5; ++slot) {
    yaw.segment<3>(window.clone_col(slot)) = Vector3d::UnitZ().cross(window.clones[slot].T_world_imu.translation);
    yaw[window.clone_col(slot) + Navigation::kYaw] = 1;
  }
  yaw.segment<3>(n) = Vector3d::UnitZ().cross(point);
  EXPECT_LT(testing::times(dense_track(linearized(window, point)), yaw).norm(), 1e-10);
}

TEST_P(OneTrack, PointBehindTheCameraIsRefused) {
  TrackRows rows;
  EXPECT_FALSE(linearize(window, observations, homogeneous(-point), 1, rows));
}

TEST_P(OneTrack, LandmarkErrorIsHowTheTriangulationMovesWithTheWindow) {
  observations = testing::observe(window, point, 0, random);
  const auto solved = [&](const Window& at) {
    LandmarkRows rows;
    LandmarkError error;
    split_by_landmark(linearized(at, point), rows);
    solve_for_landmark(rows, error);
    return error;
  };
  EXPECT_TRUE(testing::is_jacobian(
      solved(window).window,
      [&](const VectorXd& error) -> VectorXd {
        Window moved = window;
        correct_window(moved, error);
        return solved(moved).offset;
      },
      1e-5));
}

TEST_P(OneTrack, NullRowsHoldAllThatTheProjectedTracksDo) {
  for (const int tracks : {1, 20}) {
    NullRows null_rows;
    null_rows.clear(n);
    MatrixXd expected = MatrixXd::Zero(n + 4, n + 4);
    for (int i = 0; i < tracks; ++i) {
      const Vector3d p = point + 0.3 * random.vector3();
      observations = testing::observe(window, p, 0.7, random);
      const TrackRows track = linearized(window, p);
      LandmarkRows landmark_rows;
      split_by_landmark(track, landmark_rows);
      null_rows.add(track, landmark_rows);
      const MatrixXd H = dense_track(track);
      const MatrixXd H_point = H.middleCols(n, 3);
      const MatrixXd range = testing::sandwich(H_point, testing::inverse(testing::times(H_point.transpose(), H_point)));
      expected += testing::sandwich(H.transpose(), MatrixXd::Identity(10, 10) - range);
    }
    Rows rows;
    null_rows.append_to(rows, 0);
    EXPECT_LE(rows.size(), std::min(7 * tracks, n - 7));  // No row for the seven directions of a similarity.
    const MatrixXd H = testing::dense_jacobian(rows, n);
    EXPECT_LT(testing::relative_difference(testing::times(H.transpose(), H), expected.topLeftCorner(n, n)), 1e-7);
    EXPECT_LT(testing::relative_difference(testing::times(H.transpose(), rows.residual()), expected.col(n + 3).head(n)),
              1e-4);
  }
}

TEST_P(OneTrack, GatePassesNinetyNineInAHundredAndStopsAJump) {
  constexpr double kSigma = 1e-3;
  const MatrixXd covariance = kSigma * kSigma * MatrixXd::Identity(n, n);
  NullRows null_rows;
  const auto passes = [&] {
    const TrackRows track = linearized(window, point);
    LandmarkRows landmark_rows;
    split_by_landmark(track, landmark_rows);
    return null_rows.squared_distance(track, landmark_rows, covariance) < chi_square_gate(2 * 5 - 3);
  };
  int failures = 0;
  for (int trial = 0; trial < 2000; ++trial) {
    Window truth = window;
    correct_window(truth, kSigma * random.matrix(n, 1));
    observations = testing::observe(truth, point + 0.01 * random.vector3(), 0.7, random);
    failures += passes() ? 0 : 1;
  }
  EXPECT_NEAR(failures, 20, 13);
  observations[2].u += 12;
  EXPECT_FALSE(passes());
}

}  // namespace covey
