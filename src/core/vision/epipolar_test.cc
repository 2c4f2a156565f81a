#include "vision/epipolar.h"

#include <gtest/gtest.h>

#include "testing/random.h"
#include "vision/upright.h"

namespace covey {
namespace {

RayPair random_rays(const TwoViews& views, float baseline_m, testing::Random& random) {
  const Vector3f point = (random.uniform(2, 5) * random.vector3().normalized()).cast<float>();
  return {point.normalized(), (views.rotation * point + baseline_m * views.direction).normalized()};
}

TwoViews random_views(const Vector3d& turn, testing::Random& random) {
  return {exp_so3(turn).cast<float>(), random.vector3().normalized().cast<float>()};
}

TEST(Epipolar, JacobianIsTheNumericalOne) {
  constexpr float kStep = 1e-3F;  // The shared helper's step is too small for floats.
  testing::Random random(1);
  for (int trial = 0; trial < 20; ++trial) {
    const TwoViews views = random_views(random.vector3(), random);
    const RayPair pair = random_rays(views, 1, random);
    Eigen::Matrix<float, 6, 1> jacobian;
    EXPECT_NEAR(views.error_rad(pair, &jacobian), 0, 1e-5);
    for (int i = 0; i < 6; ++i) {
      const auto error = [&](float step) {
        TwoViews moved = views;
        if (i < 3) moved.rotation = exp_so3(step * Vector3d::Unit(i)).cast<float>() * views.rotation;
        if (i >= 3) moved.direction[i - 3] += step;
        return moved.error_rad(pair);
      };
      EXPECT_NEAR(jacobian[i], (error(kStep) - error(-kStep)) / (2 * kStep), 2e-3);
    }
  }
}

TEST(Epipolar, RefinementFindsTheRotationAmongOutliersWithOrWithoutABaseline) {
  testing::Random random(2);
  for (const float baseline_m : {0.0F, 1.0F}) {
    const TwoViews truth = random_views(random.vector3(), random);
    std::vector<RayPair> pairs(60);
    for (RayPair& pair : pairs) pair = random_rays(truth, baseline_m, random);
    for (int i = 0; i < 12; ++i) pairs[i].second = pairs[59 - i].second;
    TwoViews views{exp_so3({0.005, -0.005, 0.005}).cast<float>() * truth.rotation,
                   (truth.direction + Vector3f(0.03F, 0, -0.03F)).normalized()};
    const RotationPrior prior{views.rotation, Vector3f::Constant(0.05F)};
    for (const float scale_rad : {0.01F, 0.002F}) views = refine(views, pairs, prior, scale_rad, 4);
    EXPECT_LT((views.rotation - truth.rotation).norm(), 5e-4);
    EXPECT_LT(baseline_m * (views.direction - truth.direction).norm(), 2e-3);
  }
}

TEST(Upright, ThreePairsGiveThePose) {
  testing::Random random(3);
  int solved = 0;
  for (int trial = 0; trial < 200; ++trial) {
    const TwoViews truth = random_views({0, 0, random.uniform(-3.2, 3.2)}, random);
    const auto [views, count] =
        solve_upright({random_rays(truth, 1, random), random_rays(truth, 1, random), random_rays(truth, 1, random)});
    solved += static_cast<int>(std::any_of(views.begin(), views.begin() + count, [&](const TwoViews& found) {
      return (found.rotation - truth.rotation).norm() < 2e-3 && found.direction.cross(truth.direction).norm() < 2e-2;
    }));
  }
  EXPECT_GE(solved, 180);  // Two roots within one step of the scan are missed.
}

}  // namespace
}  // namespace covey
