#include "placing/tied_point.h"

#include <gtest/gtest.h>

#include "placing/level_frame.h"
#include "placing/site_positions.h"
#include "testing/jacobian.h"
#include "testing/random.h"

namespace covey {
namespace {

TEST(TiedPoint, HasTheJacobiansOfItsPosition) {
  testing::Random random(1);
  const LocalTie tie{0, random.vector3(), random.vector3(), exp_so3({0, 0, 2})};
  const Vector3d point = random.vector3();
  const TiedPoint tied(tie, point);
  EXPECT_TRUE(testing::is_jacobian(
      tied.by_point, [&](const Eigen::VectorXd& e) { return TiedPoint(tie, point + e.head<3>()).position; }));
  EXPECT_TRUE(testing::is_jacobian(tied.by_tie, [&](const Eigen::VectorXd& e) {
    return TiedPoint({0, tie.pivot, tie.point + e.head<3>(), exp_so3({0, 0, e[3]}) * tie.rotation}, point).position;
  }));
}

TEST(HeadingMiss, HasTheJacobianOfItsYaw) {
  testing::Random random(2);
  const Heading heading{random.vector3(), 0.7};
  const Matrix3d R_home_imu = random.pose().rotation;
  Eigen::RowVector4d jacobian;
  jacobian << HeadingMiss(heading, R_home_imu, exp_so3({0, 0, 1})).by_rotation, -1;
  EXPECT_TRUE(testing::is_jacobian(jacobian, [&](const Eigen::VectorXd& e) {
    return Eigen::VectorXd::Constant(
        1, -HeadingMiss(heading, exp_so3(e.head<3>()) * R_home_imu, exp_so3({0, 0, 1 + e[3]})).residual_rad);
  }));
}

TEST(LevelFrame, KeepsAHeightAndThePlumbLineFarFromItsOrigin) {
  constexpr double kEquatorM = 6'378'137;
  const LevelFrame frame({kEquatorM, 0, 0});
  const Vector3d east_20_km = exp_so3({0, 0, 2e4 / kEquatorM}) * Vector3d(kEquatorM, 0, 0);
  const Vector3d point = frame.from_ecef(east_20_km);
  EXPECT_LT((point - Vector3d(2e4, 0, 0)).norm(), 0.1);
  const Pose pose = frame.to_ecef({Matrix3d::Identity(), point});
  EXPECT_LT((pose.translation - east_20_km).norm(), 1e-6);
  EXPECT_LT(log_so3(pose.rotation * R_ecef_enu_at(east_20_km).transpose()).norm(), 1e-5);
}

}  // namespace
}  // namespace covey
