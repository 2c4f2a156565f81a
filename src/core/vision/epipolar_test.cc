#include "vision/epipolar.h"

#include <gtest/gtest.h>

#include "testing/targets.h"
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

TEST(Epipolar, ManyErrorsEqualSingleOnes) {
  testing::on_every_target(20, [](testing::Random& random) {
    const TwoViews views = random_views(random.vector3(), random);
    std::vector<RayPair> pairs(static_cast<size_t>(random.uniform(0, 40)));
    for (RayPair& pair : pairs) pair = random_rays(random_views(random.vector3(), random), 1, random);
    RayPairs many(pairs);
    const auto errors_rad = many.errors_rad(views);
    ASSERT_EQ(errors_rad.size(), std::ssize(pairs));
    for (int i = 0; i < errors_rad.size(); ++i) EXPECT_NEAR(errors_rad[i], views.error_rad(pairs[i]), 1e-5);
  });
}

TEST(Epipolar, MomentsAreThoseOfTheNumericalJacobian) {
  constexpr float kStep = 1e-3F;  // The shared helper's step is too small for floats.
  constexpr float kScaleRad = 2e-4F;
  testing::on_every_target(10, [&](testing::Random& random) {
    TwoViews views = random_views(random.vector3(), random);
    std::vector<RayPair> pairs(21);
    for (RayPair& pair : pairs) pair = random_rays(views, 1, random);
    views.rotation = exp_so3(kScaleRad * random.vector3()).cast<float>() * views.rotation;
    Eigen::Matrix<double, 7, 7> expected = Eigen::Matrix<double, 7, 7>::Zero();
    for (const RayPair& pair : pairs) {
      Eigen::Matrix<double, 7, 1> row;
      for (int i = 0; i < 6; ++i) {
        const auto error = [&](float step) {
          TwoViews moved = views;
          if (i < 3) moved.rotation = exp_so3(step * Vector3d::Unit(i)).cast<float>() * views.rotation;
          if (i >= 3) moved.direction[i - 3] += step;
          return moved.error_rad(pair);
        };
        row[i] = (error(kStep) - error(-kStep)) / (2 * kStep);
      }
      row[6] = views.error_rad(pair);
      row /= kScaleRad * (1 + std::pow(row[6] / kScaleRad, 2));
      expected += row * row.transpose();
    }
    const Eigen::Matrix<double, 7, 1> sigmas = expected.diagonal().cwiseSqrt();
    const Eigen::Matrix<double, 7, 7> miss = RayPairs(pairs).moments(views, kScaleRad) - expected;
    EXPECT_LT(miss.cwiseQuotient(sigmas * sigmas.transpose()).cwiseAbs().maxCoeff(), 0.02);
  });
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
    for (const float scale_rad : {0.01F, 0.002F}) views = RayPairs(pairs).refine(views, prior, scale_rad, 4);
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
