#include "geometry/inverse_depth.h"

#include <gtest/gtest.h>

#include "testing/jacobian.h"
#include "testing/random.h"

namespace covey {

/// A point at the inverse depth that is the parameter: near, far, at the horizon, and beyond it.
class InverseDepth : public ::testing::TestWithParam<double> {
 protected:
  [[nodiscard]] InverseDepthPoint corrected(const Vector3d& error) const {
    return {point.T_world_anchor, point.coordinates + error};
  }

  /// Of `same`, by their definition.
  static Eigen::VectorXd coordinates_in(const Pose& T_world_anchor, const HomogeneousPoint& same) {
    const Vector3d y = T_world_anchor.rotation.transpose() * same.sight_from(T_world_anchor.translation);
    return Vector3d(y.x(), y.y(), same.weight) / y.z();
  }

  testing::Random random{1};
  InverseDepthPoint point{random.pose(), {0.3, -0.2, GetParam()}};
  Vector3d nearby = point.T_world_anchor.translation + 0.3 * random.vector3();
};

INSTANTIATE_TEST_SUITE_P(Points, InverseDepth, ::testing::Values(0.7, 0.01, 0.0, -0.02));

TEST_P(InverseDepth, HomogeneousJacobiansAreNumerical) {
  const HomogeneousPoint at = point.homogeneous();
  Eigen::MatrixXd jacobian(4, 3);
  jacobian << at.d_offset, at.d_weight;
  EXPECT_TRUE(testing::is_jacobian(jacobian, [&](const Eigen::VectorXd& error) {
    const HomogeneousPoint moved = corrected(error).homogeneous();
    return (Eigen::VectorXd(4) << moved.offset, moved.weight).finished();
  }));
  EXPECT_LT((coordinates_in(point.T_world_anchor, at) - point.coordinates).norm(), 1e-12);
}

TEST_P(InverseDepth, AnotherAnchorHoldsTheSamePointOnItsAxis) {
  const InverseDepthPoint other = InverseDepthPoint::of(point.homogeneous(), nearby);
  EXPECT_EQ(other.T_world_anchor.translation, nearby);
  EXPECT_TRUE(other.T_world_anchor.rotation.isUnitary(1e-12));
  EXPECT_GT(other.T_world_anchor.rotation.determinant(), 0);
  EXPECT_TRUE(other.coordinates.head<2>().isZero());
  EXPECT_LT((coordinates_in(point.T_world_anchor, other.homogeneous()) - point.coordinates).norm(), 1e-12);
}

TEST_P(InverseDepth, JacobianByTheAnchorIsNumerical) {
  EXPECT_TRUE(testing::is_jacobian(point.by_anchor(nearby), [&](const Eigen::VectorXd& error) {
    const Matrix3d turn = exp_so3(error.tail<3>());
    const Pose motion{turn, nearby + error.head<3>() - turn * nearby};
    const InverseDepthPoint carried{motion * point.T_world_anchor, point.coordinates};
    return coordinates_in(point.T_world_anchor, carried.homogeneous());
  }));
}

TEST_P(InverseDepth, JacobianByOtherCoordinatesIsNumerical) {
  const Pose T_world_other{point.T_world_anchor.rotation * exp_so3(0.2 * random.vector3()), nearby};
  const InverseDepthPoint other{T_world_other, coordinates_in(T_world_other, point.homogeneous())};
  EXPECT_TRUE(testing::is_jacobian(other.by_coordinates_of(point.homogeneous()), [&](const Eigen::VectorXd& error) {
    return coordinates_in(T_world_other, corrected(error).homogeneous());
  }));
}

TEST(InverseDepthPoint, JacobiansToAndFromAPositionAreNumerical) {
  testing::Random random(2);
  for (const double depth_m : {0.5, 40.0}) {
    const InverseDepthPoint point{random.pose(), {0.3, -0.2, 1 / depth_m}};
    const Vector3d position = point.position();
    EXPECT_TRUE(position.isApprox(point.T_world_anchor * (depth_m * Vector3d(0.3, -0.2, 1))));
    EXPECT_TRUE(testing::is_jacobian(point.position_jacobian(), [&](const Eigen::VectorXd& error) -> Eigen::VectorXd {
      return InverseDepthPoint{point.T_world_anchor, point.coordinates + error}.position();
    }));
    EXPECT_TRUE(testing::is_jacobian(point.by_coordinates_of(homogeneous(position)),
                                     [&](const Eigen::VectorXd& error) -> Eigen::VectorXd {
                                       const Vector3d y = point.T_world_anchor.inverse() * Vector3d(position + error);
                                       return Vector3d(y.x(), y.y(), 1) / y.z();
                                     }));
  }
}

}  // namespace covey
