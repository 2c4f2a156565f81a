#include "filter/landmarks.h"

#include <gtest/gtest.h>

#include "filter/test_landmarks.h"
#include "testing/jacobian.h"

namespace covey {

using Eigen::MatrixXd;
using Eigen::VectorXd;

class Landmarks : public ::testing::Test {
 protected:
  Landmarks() { filter.covariance() = prior; }

  static Vector3d position_in(const RobotState& state, int slot) {
    return state.landmark(slot).is_anchored() ? state.inverse_depth_of(slot).position() : state.position_of(slot);
  }

  /// The Jacobian of a landmark's position in the world by the whole state, checked numerically.
  [[nodiscard]] MatrixXd position_jacobian(int slot) const {
    MatrixXd jacobian = MatrixXd::Zero(3, n);
    jacobian.middleCols(robot_state.landmark_col(slot), 3).setIdentity();
    if (const int anchor = robot_state.landmark(slot).anchor; anchor != kNoSlot) {
      const Vector3d lever = position_in(robot_state, slot) - robot_state.window.clones[anchor].T_world_imu.translation;
      jacobian.middleCols(robot_state.landmark_col(slot), 3) = robot_state.inverse_depth_of(slot).position_jacobian();
      jacobian.middleCols(robot_state.clone_col(anchor), kPoseSize) << Matrix3d::Identity(), -skew(lever);
    }
    EXPECT_TRUE(testing::is_jacobian(jacobian, [&](const VectorXd& error) -> VectorXd {
      RobotState moved = robot_state;
      moved.correct(error);
      return position_in(moved, slot);
    }));
    return jacobian;
  }

  /// The covariance of the state, with that landmark as a position in the world.
  [[nodiscard]] MatrixXd covariance_in_world(int slot) const {
    MatrixXd map = MatrixXd::Identity(n, n);
    map.middleRows(robot_state.landmark_col(slot), 3) = position_jacobian(slot);
    return testing::sandwich(map, filter.covariance());
  }

  testing::Random random{1};
  Filter filter;
  RobotState& robot_state = filter.add_state(testing::mapping_state(random));
  int n = filter.size();
  MatrixXd prior = 1e-4 * testing::random_covariance(random, n);
};

TEST_F(Landmarks, MovingTheAnchorKeepsThePointAndAllThatIsKnownOfIt) {
  const Vector3d position = position_in(robot_state, 1);
  const MatrixXd known = covariance_in_world(1);
  for (const int anchor : {3, 3, 0, kNoSlot}) {
    move_anchor(filter, robot_state, 1, anchor);
    EXPECT_EQ(robot_state.landmark(1).anchor, anchor);
    EXPECT_LT((position_in(robot_state, 1) - position).norm(), 1e-12) << anchor;
    EXPECT_LT(testing::relative_difference(covariance_in_world(1), known), 1e-10) << anchor;
  }
}

TEST_F(Landmarks, ANewOneHasThePointAndTheErrorThatItsRowsGave) {
  const InverseDepthPoint point{robot_state.window.T_world_cam(3, 0), {0.2, 0.1, 0.3}};
  const LandmarkError error{1e-4 * random.vector3(), random.matrix(3, robot_state.window.size()),
                            1e-3 * testing::random_covariance(random, 3)};
  const int col = robot_state.landmark_col(1);
  MatrixXd map = MatrixXd::Identity(n, n);
  map.middleRows(col, 3).setZero();
  map.block(col, robot_state.window_col(), 3, robot_state.window.size()) =
      testing::times(point.position_jacobian(), error.window);
  MatrixXd expected = testing::sandwich(map, prior);
  expected.block(col, col, 3, 3) += testing::sandwich(point.position_jacobian(), error.noise);

  filter.forget_landmark(robot_state, 1);
  start_landmark(filter, robot_state, 1, point, {Vector3d::Zero(), error.window, error.noise}, 1);
  EXPECT_EQ(robot_state.landmark(1).anchor, 1);
  EXPECT_LT((position_in(robot_state, 1) - point.position()).norm(), 1e-12);
  EXPECT_LT(testing::relative_difference(covariance_in_world(1), expected), 1e-10);

  filter.forget_landmark(robot_state, 1);
  start_landmark(filter, robot_state, 1, point, error, 1);
  const Vector3d step = point.position_jacobian() * error.offset;
  EXPECT_LT((position_in(robot_state, 1) - point.position() - step).norm(), 0.01 * step.norm());
}

TEST_F(Landmarks, PixelJacobianIsNumericalAndSeesNeitherATurnNorAShiftOfTheWorld) {
  for (const int slot : {0, 1, 2}) {
    const std::vector<Observation> observations =
        testing::observe(robot_state.window, position_in(robot_state, slot), 1, random);
    const auto rows_at = [&](const RobotState& state) {
      TrackRows track;
      EXPECT_TRUE(linearize(state.window, observations, state.point_of(slot), 0.7, track));
      Rows rows;
      for (const PixelRows& pixel : track.pixels) append_landmark_pixel(state, slot, pixel, rows);
      return rows;
    };
    const MatrixXd H = testing::dense_jacobian(rows_at(robot_state), n);
    ASSERT_EQ(H.rows(), 8);
    EXPECT_TRUE(testing::is_jacobian(H, [&](const VectorXd& error) -> VectorXd {
      RobotState moved = robot_state;
      moved.correct(error);
      return -rows_at(moved).residual();
    })) << slot;
    EXPECT_LT(testing::times(H, testing::turn_directions(robot_state, n)).norm(), 1e-9) << slot;
    EXPECT_LT(testing::times(H, testing::shift_directions(robot_state, n)).norm(), 1e-9) << slot;
  }
}

TEST_F(Landmarks, PooledPixelsAreTheirSumWithUnitNoise) {
  for (const int slot : {0, 1, 2}) {
    const std::vector<Observation> observations =
        testing::observe(robot_state.window, position_in(robot_state, slot), 1, random);
    TrackRows track;
    ASSERT_TRUE(linearize(robot_state.window, observations, robot_state.point_of(slot), 0.7, track));
    const PixelRows& earlier = track.pixels.front();
    const PixelRows& later = *std::ranges::find(track.pixels.begin() + 1, track.pixels.end(), 0, &PixelRows::mount_col);
    Rows apart;
    append_landmark_pixel(robot_state, slot, earlier, apart);
    append_landmark_pixel(robot_state, slot, later, apart);
    Rows pooled;
    append_pooled_pixels(robot_state, slot, earlier, later, pooled);
    const MatrixXd H = testing::dense_jacobian(apart, n);
    EXPECT_LT((testing::dense_jacobian(pooled, n) - M_SQRT1_2 * (H.topRows(2) + H.bottomRows(2))).norm(), 1e-9);
    EXPECT_LT((pooled.residual() - M_SQRT1_2 * (earlier.residual + later.residual)).norm(), 1e-12);
  }
}

TEST_F(Landmarks, WanderingAddsTheSameAngleInBothForms) {
  for (const int slot : {0, 2}) {
    const MatrixXd before = covariance_in_world(slot);
    let_wander(filter, robot_state, slot, 0.01);
    MatrixXd added = covariance_in_world(slot) - before;
    const int col = robot_state.landmark_col(slot);
    const Vector3d sight = position_in(robot_state, slot) - robot_state.navigation.T_world_imu.translation;
    const Vector3d across = sight.unitOrthogonal();
    EXPECT_NEAR(std::sqrt(across.dot(Matrix3d(added.block(col, col, 3, 3)) * across)) / sight.norm(), 0.01, 0.003);
    added.block(col, col, 3, 3).setZero();
    EXPECT_LT(added.norm(), 1e-15);
  }
}

}  // namespace covey
