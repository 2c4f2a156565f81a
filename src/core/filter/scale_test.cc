#include "filter/scale.h"

#include <gtest/gtest.h>

#include "filter/test_landmarks.h"
#include "testing/jacobian.h"

namespace covey {

using Eigen::MatrixXd;
using Eigen::VectorXd;

class ScaleRow : public ::testing::Test {
 protected:
  [[nodiscard]] MatrixXd row() const {
    VectorXd found;
    find_scale_row(body, covariance, found);
    return found.transpose();
  }

  /// Whether the row is the Jacobian of the logarithm of `length`.
  [[nodiscard]] ::testing::AssertionResult follows(const std::function<double(const Body&)>& length) const {
    return testing::is_jacobian(row(), [&](const VectorXd& error) -> VectorXd {
      Body moved = body;
      moved.correct(error);
      return VectorXd::Constant(1, std::log(length(moved)));
    });
  }

  void keep_only_landmark(int kept) {
    for (int slot = 0; slot < std::ssize(body.landmarks); ++slot) {
      if (slot != kept) body.landmarks[slot].reset();
    }
  }

  testing::Random random{1};
  Body body = testing::mapping_body(random);
  int n = body.end_col();
  MatrixXd covariance = 1e-3 * testing::random_covariance(random, n);
};

TEST_F(ScaleRow, WideningTheScaleAddsItsVarianceToTheRow) {
  const MatrixXd before = row();
  MatrixXd added = MatrixXd::Zero(n, n);
  widen_scale(body, added, random.vector3(), 0.5);
  EXPECT_NEAR(testing::sandwich(before, added)(0), 0.25, 1e-9);
}

TEST_F(ScaleRow, OfTheSpeedAloneIsNumerical) {
  keep_only_landmark(kNoSlot);
  EXPECT_TRUE(follows([](const Body& state) { return state.navigation.velocity.norm(); }));
}

TEST_F(ScaleRow, OfAnInverseDepthAloneIsNumerical) {
  body.navigation.velocity.setZero();
  keep_only_landmark(0);
  EXPECT_TRUE(follows([](const Body& state) { return 1 / state.landmark(0).coordinates.z(); }));
}

TEST_F(ScaleRow, OfAPositionAloneIsNumerical) {
  body.navigation.velocity.setZero();
  body.window.mounts[0].T_imu_cam.translation.setZero();
  keep_only_landmark(2);
  EXPECT_TRUE(follows(
      [](const Body& state) { return (state.position_of(2) - state.navigation.T_world_imu.translation).norm(); }));
}

TEST_F(ScaleRow, ReadsAGrowthOfAllLengthsInFull) {
  body.window.mounts[0].T_imu_cam.translation.setZero();
  EXPECT_NEAR(testing::times(row(), testing::scale_direction(body, n))(0), 1, 1e-12);
}

TEST_F(ScaleRow, SeesNeitherAShiftNorATurnOfTheWorld) {
  EXPECT_LT(testing::times(row(), testing::shift_directions(body, n)).norm(), 1e-12);
  EXPECT_LT(testing::times(row(), testing::turn_directions(body, n)).norm(), 1e-12);
}

TEST_F(ScaleRow, WeighsEachLengthByHowWellItIsKnown) {
  const int sharp = body.landmark_col(0) + 2;
  const int vague = body.landmark_col(1) + 2;
  covariance(sharp, sharp) = std::pow(0.01 * body.landmark(0).coordinates.z(), 2);
  covariance(vague, vague) = std::pow(0.1 * body.landmark(1).coordinates.z(), 2);
  const VectorXd growth = testing::scale_direction(body, n);
  EXPECT_NEAR(row()(sharp) * growth[sharp] / (row()(vague) * growth[vague]), 100, 1e-9);
}

TEST_F(ScaleRow, FadesWhereNoLengthStandsOutFromItsError) {
  body.navigation.velocity *= 0.01;
  keep_only_landmark(0);
  covariance(body.landmark_col(0) + 2, body.landmark_col(0) + 2) = 10;
  EXPECT_LT(testing::times(row(), testing::scale_direction(body, n))(0), 0.01);
  keep_only_landmark(kNoSlot);
  EXPECT_EQ(row().norm(), 0);
}

TEST_F(ScaleRow, TheVarianceAcrossTheVelocityHoldsNeitherScaleNorTurn) {
  const double across = variance_across_velocity(body.navigation, covariance);
  add_outer_product(covariance, testing::scale_direction(body, n));
  add_outer_product(covariance, testing::turn_directions(body, n));
  EXPECT_NEAR(variance_across_velocity(body.navigation, covariance), across, 1e-12);
  covariance.diagonal().segment<3>(Navigation::kVelocity).array() += 0.5;
  EXPECT_NEAR(variance_across_velocity(body.navigation, covariance), across + 2 * 0.5, 1e-12);
}

}  // namespace covey
