// The rows of a track that a moving rolling shutter has seen.

#include <gtest/gtest.h>

#include "filter/null_rows.h"
#include "filter/test_states.h"
#include "filter/track_rows.h"
#include "testing/jacobian.h"

namespace covey {

using Eigen::MatrixXd;
using Eigen::VectorXd;

/// A point in inverse depth, seen by two cameras whose shutters roll opposite ways.
class RollingShutter : public ::testing::TestWithParam<Distortion> {
 protected:
  RollingShutter() {
    window.refines_readout = true;
    window.mounts.push_back(window.mounts[0]);
    window.mounts[0].readout_s = 0.03;
    window.mounts[1].readout_s = -0.02;
    window.mounts[1].T_imu_cam.translation.x() += 0.1;
    for (Clone& clone : window.clones) {
      clone.velocity = 3 * random.vector3();
      clone.turn_rate = 1.5 * random.vector3();
      clone.acceleration = 3 * clone.velocity.cross(Vector3d::Ones());
      clone.turn_acceleration = 10 * clone.turn_rate.cross(Vector3d::Ones());
    }
    n = window.size();
    observe();
  }

  /// Finds the row that is exposed just as the point's image crosses it.
  void observe() {
    observations.clear();
    for (int i = 0; i < 2 * std::ssize(window.clones); ++i) {
      const Mount& mount = window.mounts[i % 2];
      const Clone& clone = window.clones[i / 2];
      Vector2d pixel = Vector2d::Zero();
      for (int step = 0; step < 20; ++step) {
        const double delay_s = mount.readout_s * (pixel.y() - (mount.camera.height - 1) / 2.0) / mount.camera.height;
        const Vector3d turn = delay_s * clone.turn_rate + delay_s * delay_s / 2 * clone.turn_acceleration;
        const Vector3d shift = delay_s * clone.velocity + delay_s * delay_s / 2 * clone.acceleration;
        const Pose T_world_cam = clone.T_world_imu * Pose{exp_so3(turn), shift} * mount.T_imu_cam;
        const Vector3d sight = point.homogeneous().sight_from(T_world_cam.translation);
        pixel = mount.camera.project(T_world_cam.rotation.transpose() * sight).value();
      }
      observations.push_back({static_cast<int16_t>(i / 2), static_cast<int16_t>(i % 2), static_cast<float>(pixel.x()),
                              static_cast<float>(pixel.y())});
    }
  }

  [[nodiscard]] TrackRows track_at(const Window& at, const InverseDepthPoint& seen) const {
    TrackRows track;
    EXPECT_TRUE(linearize(at, observations, seen.homogeneous(), 0.7, track));
    return track;
  }

  /// The point's columns follow the window's.
  [[nodiscard]] Rows rows_of(const TrackRows& track) const {
    Rows rows;
    for (const PixelRows& pixel : track.pixels) {
      pixel.append_to(rows, 0);
      rows.add_block(n, 3) = pixel.point;
    }
    return rows;
  }

  /// The residual after a correction. Each clone's velocity changes by the same share as the point's range from it.
  [[nodiscard]] VectorXd residual_after(const VectorXd& error) const {
    Window moved = window;
    correct_window(moved, error);
    const InverseDepthPoint moved_point{point.T_world_anchor, point.coordinates + error.tail<3>()};
    for (size_t i = 0; i < moved.clones.size(); ++i) {
      const double stretch = (moved_point.position() - moved.clones[i].T_world_imu.translation).norm() /
                             (point.position() - window.clones[i].T_world_imu.translation).norm();
      moved.clones[i].velocity *= stretch;
      moved.clones[i].acceleration *= stretch;
    }
    return rows_of(track_at(moved, moved_point)).residual();
  }

  testing::Random random{1};
  Window window = testing::random_state(random, 4, GetParam()).window;
  int n = 0;
  InverseDepthPoint point{{exp_so3({0.1, 0, 0.4}), {0.1, 0.2, -0.1}}, {0.2, -0.15, 0.35}};
  std::vector<Observation> observations;
};

INSTANTIATE_TEST_SUITE_P(TrackRows, RollingShutter,
                         ::testing::Values(Distortion::kRadialTangential, Distortion::kEquidistant));

TEST_P(RollingShutter, ItsPixelsArePredictedOnlyWithItsReadoutTime) {
  EXPECT_LT(rows_of(track_at(window, point)).residual().norm(), 1e-3);
  for (Mount& mount : window.mounts) mount.readout_s = 0;
  EXPECT_GT(rows_of(track_at(window, point)).residual().norm(), 3);
}

TEST_P(RollingShutter, ItsRaysMeetAtThePoint) {
  std::vector<Ray> rays;
  append_rays(window, observations, rays);
  ASSERT_EQ(rays.size(), observations.size());
  for (const Ray& ray : rays) EXPECT_LT(((point.position() - ray.origin).normalized() - ray.direction).norm(), 3e-4);
}

TEST_P(RollingShutter, JacobianIsNumericalNearAndFar) {
  for (const double inverse_depth : {0.35, 0.02}) {
    point.coordinates.z() = inverse_depth;
    observe();
    const MatrixXd H = testing::dense_jacobian(rows_of(track_at(window, point)), n + 3);
    EXPECT_GT(H.middleCols(window.readout_col(0), 2).colwise().norm().minCoeff(), 10);
    EXPECT_TRUE(testing::is_jacobian(H, [&](const VectorXd& error) -> VectorXd { return -residual_after(error); }));
  }
}

TEST_P(RollingShutter, APointAtTheHorizonTellsOfRotationsAndNotOfPositions) {
  for (Clone& clone : window.clones) clone.velocity = clone.acceleration = Vector3d::Zero();
  point.coordinates.z() = 0;
  observe();
  const MatrixXd H = testing::dense_jacobian(rows_of(track_at(window, point)), n + 3);
  EXPECT_EQ(H.middleCols(window.clone_col(1), 3).norm(), 0);
  EXPECT_GT(H.middleCols(window.clone_col(1) + 3, 3).norm(), 100);
  EXPECT_TRUE(testing::is_jacobian(H, [&](const VectorXd& error) -> VectorXd {
    Window moved = window;
    correct_window(moved, error);
    return -rows_of(track_at(moved, {point.T_world_anchor, point.coordinates + error.tail<3>()})).residual();
  }));
}

TEST_P(RollingShutter, NoPixelTellsAboutScale) {
  VectorXd growth = VectorXd::Zero(n + 3);
  for (int camera = 0; camera < 2; ++camera) {
    growth.segment<3>(Window::mount_col(camera)) = window.mounts[camera].T_imu_cam.translation;
  }
  for (int slot = 0; slot < 4; ++slot) {
    growth.segment<3>(window.clone_col(slot)) =
        window.clones[slot].T_world_imu.translation - point.T_world_anchor.translation;
  }
  growth[n + 2] = -point.inverse_depth();
  EXPECT_LT(testing::times(testing::dense_jacobian(rows_of(track_at(window, point)), n + 3), growth).norm(), 1e-9);
}

TEST_P(RollingShutter, WeighingScalesAllOfAPixelsRows) {
  observations[0].u += 1;
  TrackRows track = track_at(window, point);
  const Rows before = rows_of(track);
  for (PixelRows& pixel : track.pixels) pixel.weigh(0.5);
  const Rows after = rows_of(track);
  EXPECT_EQ(2 * testing::dense_jacobian(after, n + 3), testing::dense_jacobian(before, n + 3));
  EXPECT_EQ(2 * after.residual(), before.residual());
}

TEST_P(RollingShutter, TheSplitKeepsTheReadoutColumns) {
  observations[0].u += 1;
  const TrackRows track = track_at(window, point);
  const Rows rows = rows_of(track);
  const MatrixXd H = testing::dense_jacobian(rows, n + 3);
  const MatrixXd H_point = H.rightCols(3);
  const MatrixXd solver = testing::inverse(testing::times(H_point.transpose(), H_point));
  LandmarkRows landmark_rows;
  LandmarkError error;
  split_by_landmark(track, landmark_rows);
  solve_for_landmark(landmark_rows, error);
  EXPECT_LT(testing::relative_difference(error.window,
                                         -testing::times(solver, testing::times(H_point.transpose(), H.leftCols(n)))),
            1e-8);

  NullRows null_rows;
  null_rows.clear(n);
  null_rows.add(track, landmark_rows);
  Rows compressed;
  null_rows.append_to(compressed, 0);
  const MatrixXd projected = H.leftCols(n) + testing::times(H_point, error.window);
  const MatrixXd kept = testing::dense_jacobian(compressed, n);
  EXPECT_LT(testing::relative_difference(testing::times(kept.transpose(), kept),
                                         testing::times(projected.transpose(), projected)),
            1e-7);
}

}  // namespace covey
