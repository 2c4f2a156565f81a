#include "geometry/triangulation.h"

#include <gtest/gtest.h>

#include "testing/random.h"

namespace covey {
namespace {

std::vector<Ray> rays_to(const Vector3d& point, double spacing_m, double noise_rad, testing::Random& random) {
  std::vector<Ray> rays;
  for (int i = 0; i < 8; ++i) {
    const Vector3d origin(spacing_m * i, 0.1 * spacing_m * i * i, 0);
    rays.push_back({origin, ((point - origin).normalized() + noise_rad * random.vector3()).normalized()});
  }
  return rays;
}

}  // namespace

TEST(Triangulation, IsExactWithoutNoiseNearAndFar) {
  testing::Random random(1);
  for (const double range : {0.5, 5.0, 200.0}) {
    const Vector3d point(0.3, -0.2, range);
    EXPECT_LT((triangulate(rays_to(point, 0.1, 0, random)).value().point - point).norm(), 1e-6 * range);
  }
}

TEST(Triangulation, ParallaxPredictsTheRangeError) {
  testing::Random random(2);
  const Vector3d point(1, 0, 4);
  const Triangulation exact = triangulate(rays_to(point, 0.03, 0, random)).value();
  double sum = 0;
  for (int i = 0; i < 1000; ++i) {
    sum += std::pow(triangulate(rays_to(point, 0.03, 1e-3, random)).value().range_m / exact.range_m - 1, 2);
  }
  EXPECT_NEAR(std::sqrt(sum / 1000) * exact.parallax_rad / 1e-3, 1, 0.1);
}

TEST(Triangulation, RefusesRaysFromOnePlaceAndRaysThatDiverge) {
  testing::Random random(3);
  EXPECT_FALSE(triangulate(rays_to({0, 0, 3}, 0, 1e-3, random)));
  std::vector<Ray> rays = rays_to({0, 0, 3}, 0.1, 0, random);
  for (Ray& ray : rays) ray.direction *= -1;
  EXPECT_FALSE(triangulate(rays));
}

TEST(Triangulation, InverseDepthIsUnbiasedAndAsUncertainAsStatedOutToTheHorizon) {
  testing::Random random(4);
  for (const double range_m : {4.0, 1e9}) {
    const Vector3d point(0, 0, range_m);
    const InverseDepthFit exact = fit_inverse_depth(rays_to(point, 0.03, 0, random));
    EXPECT_NEAR(exact.point.inverse_depth(), 1 / (point - exact.point.T_world_anchor.translation).norm(), 1e-6);
    Eigen::ArrayXd sigmas(1000);
    for (double& miss : sigmas) {
      const double found = fit_inverse_depth(rays_to(point, 0.03, 1e-3, random)).point.inverse_depth();
      miss = (found - exact.point.inverse_depth()) * exact.baseline_m / 1e-3;
    }
    EXPECT_NEAR(sigmas.mean(), 0, 0.1) << range_m;
    EXPECT_NEAR(std::sqrt(sigmas.square().mean()), 1, 0.1) << range_m;
  }
}

TEST(Triangulation, RaysFromOnePlaceGiveADirectionAndNoBaseline) {
  testing::Random random(5);
  const InverseDepthFit fit = fit_inverse_depth(rays_to({0, 0, 3}, 0, 1e-3, random));
  EXPECT_EQ(fit.baseline_m, 0);
  EXPECT_LT((fit.point.homogeneous().sight_from(Vector3d::Zero()) - Vector3d::UnitZ()).norm(), 5e-3);
}

}  // namespace covey
