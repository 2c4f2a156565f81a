#include "frames/view_alignment.h"

#include <gtest/gtest.h>

#include "testing/jacobian.h"
#include "testing/random.h"

namespace covey {
namespace {

/// Points 3 to 6 m before a stored camera, whose ranges it knows to 2%, as a camera at `position` sees them.
std::vector<RayMatch> ray_matches(testing::Random& random, const Pose& T_other_cam, const Matrix3d& rotation,
                                  const Vector3d& position) {
  std::vector<RayMatch> matches;
  for (int i = 0; i < 60; ++i) {
    const Vector3d p_cam(random.uniform(-2, 2), random.uniform(-1.5, 1.5), random.uniform(3, 6));
    const auto inverse_range = static_cast<float>((1 + 0.02 * random.normal()) / p_cam.norm());
    const Vector3d ray = (T_other_cam * p_cam - position).normalized() + 0.002 * random.vector3();
    matches.push_back({rotation.transpose() * ray.normalized(),
                       {p_cam.normalized().cast<float>(), inverse_range, 0.02F * inverse_range}});
  }
  return matches;
}

}  // namespace

TEST(ViewAlignment, JacobianIsNumerical) {
  testing::Random random(1);
  const Pose T_other_cam{exp_so3(random.vector3()), random.vector3()};
  const Matrix3d rotation = exp_so3(random.vector3());
  const Vector3d position = random.vector3();
  const RayMatch match = ray_matches(random, T_other_cam, rotation, position)[0];
  EXPECT_TRUE(testing::is_jacobian(
      RayResidual(match, T_other_cam, rotation, position).jacobian,
      [&](const Eigen::VectorXd& error) -> Eigen::VectorXd {
        return RayResidual(match, T_other_cam, exp_so3(error.tail<3>()) * rotation, position + error.head<3>()).miss;
      }));
}

TEST(ViewAlignment, FindsACameraThatLooksAheadOrDownAmongHalfWrongMatchesAndNoneAmongAllWrong) {
  for (uint64_t seed = 0; seed < 40; ++seed) {
    testing::Random random(seed);
    const Pose T_other_cam{exp_so3({seed % 2 == 0 ? M_PI : M_PI / 2, 0, 0}), 100 * random.vector3()};
    const Matrix3d yaw = exp_so3({0, 0, random.uniform(-3, 3)});
    const Vector3d position = T_other_cam.translation + 0.5 * random.vector3();
    std::vector<RayMatch> matches = ray_matches(random, T_other_cam, exp_so3({0.01, 0, 0}) * yaw, position);
    for (size_t i = 0; i + 2 < matches.size(); i += 2) std::swap(matches[i].ray, matches[i + 2].ray);
    const ViewAlignment found = align_view(matches, T_other_cam, 0.003).value();
    EXPECT_GE(found.inliers.size(), 26) << seed;
    EXPECT_LT((found.position - position).norm(), std::min(0.1, 4 * std::sqrt(found.covariance.trace()))) << seed;
    EXPECT_LT(log_so3(found.yaw * yaw.transpose()).norm(), 0.02) << seed;

    for (size_t i = 1; i + 2 < matches.size(); i += 2) std::swap(matches[i].ray, matches[i + 2].ray);
    EXPECT_FALSE(align_view(matches, T_other_cam, 0.003)) << seed;
  }
}

}  // namespace covey
