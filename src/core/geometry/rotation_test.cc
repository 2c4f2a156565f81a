#include "geometry/rotation.h"

#include <gtest/gtest.h>

#include "testing/jacobian.h"
#include "testing/random.h"

namespace covey {

TEST(Rotation, LogInvertsExpAtEveryAngle) {
  testing::Random random(1);
  for (const double angle : {0.0, 1e-12, 1e-6, 1e-4, 0.5, 3.0, 3.14159}) {
    const Vector3d phi = angle * random.vector3().normalized();
    EXPECT_LT((log_so3(exp_so3(phi)) - phi).norm(), 1e-12) << angle;
  }
}

TEST(Rotation, ExpTurnsCounterclockwise) {
  EXPECT_TRUE((exp_so3({0, 0, M_PI / 2}) * Vector3d::UnitX()).isApprox(Vector3d::UnitY()));
}

TEST(Rotation, LeftJacobianIsNumerical) {
  testing::Random random(2);
  for (const double angle : {1e-7, 1e-3, 2.0}) {
    const Vector3d phi = angle * random.vector3().normalized();
    EXPECT_TRUE(testing::is_jacobian(left_jacobian(phi), [&](const Eigen::VectorXd& d) -> Eigen::VectorXd {
      return log_so3(exp_so3(phi + d) * exp_so3(phi).transpose());
    }));
  }
}

}  // namespace covey
