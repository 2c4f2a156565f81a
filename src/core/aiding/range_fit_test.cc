#include "aiding/range_fit.h"

#include <gtest/gtest.h>

#include <functional>

#include "aiding/line_of_sight.h"
#include "aiding/point_alignment.h"
#include "testing/random.h"

namespace covey {
namespace {

using Way = std::function<Vector3d(double)>;

Pose some_tie(testing::Random& random) { return {exp_so3({0, 0, random.uniform(-M_PI, M_PI)}), 5 * random.vector3()}; }

/// A minute of ranges from one way to some others, all given in the home. A tenth are blocked.
RangeSearch ranges_between(const Way& own, const std::vector<Way>& others, const Pose& T_home_other,
                           testing::Random& random) {
  RangeSearch search;
  for (int i = 0; i < 300; ++i) {
    const int radios = i % static_cast<int>(others.size());
    const Vector3d other = others[radios](0.2 * i);
    const double error_m = 0.05 + 0.1 * random.normal() + (i / 5 % 10 == 3 ? 0.8 : 0);
    search.add({own(0.2 * i), T_home_other.inverse() * other, (own(0.2 * i) - other).norm() + error_m, radios});
  }
  return search;
}

Vector3d looping(double t) { return {4 * std::sin(0.4 * t), 3 * std::sin(0.27 * t), std::sin(0.5 * t)}; }
Vector3d level(double t) { return looping(t).cwiseProduct(Vector3d(1, 1, 0)); }

double miss_m(const RangeFit& fit, const Pose& T_home_other) {
  return (fit.T_home_other * fit.pivot - T_home_other * fit.pivot).norm();
}

TEST(RangeSearch, FindsAnyYawAndShiftWithinItsCovariance) {
  const Way other = [](double t) -> Vector3d { return Vector3d(6, 2, 1) + looping(1.3 * t + 9); };
  for (uint64_t seed = 0; seed < 20; ++seed) {
    testing::Random random(seed);
    const Pose truth = some_tie(random);
    const RangeFit fit = ranges_between(looping, {other}, truth, random).search(0.005, false).value();
    EXPECT_LT(miss_m(fit, truth), 3 * std::sqrt(fit.covariance.diagonal().head<3>().sum()));
    EXPECT_LT(miss_m(fit, truth), 0.3);
    EXPECT_LT(log_so3(fit.T_home_other.rotation * truth.rotation.transpose()).norm(), 0.03);
  }
}

TEST(RangeSearch, GivesNothingWhileAMirrorImageFitsToo) {
  const Way straight = [](double t) { return Vector3d(0.3 * t, 0, 0); };
  const Way across = [](double t) { return Vector3d(5 + 0.2 * t, 0.2 * t - 6, 0); };
  const Way upstairs = [](double t) -> Vector3d { return Vector3d(3, 0, 3) + level(1.3 * t + 9); };
  for (uint64_t seed = 0; seed < 10; ++seed) {
    testing::Random random(seed);
    const std::optional<RangeFit> fit =
        ranges_between(straight, {across}, some_tie(random), random).search(0.005, false);
    EXPECT_TRUE(!fit || fit->covariance.diagonal().head<3>().sum() > 1);
    EXPECT_FALSE(ranges_between(level, {upstairs}, some_tie(random), random).search(0.005, false));
  }
}

TEST(RangeSearch, PutsALevelPathBelowSurveyedRadiosInOnePlane) {
  std::vector<Way> ceiling;
  for (const Vector3d& place : {Vector3d(6, 5, 3), Vector3d(-6, 5, 3), Vector3d(-6, -5, 3), Vector3d(6, -5, 3)})
    ceiling.emplace_back([place](double) { return place; });
  for (uint64_t seed = 0; seed < 10; ++seed) {
    testing::Random random(seed);
    const Pose truth = some_tie(random);
    EXPECT_LT(miss_m(ranges_between(level, ceiling, truth, random).search(0.005, true).value(), truth), 0.4);
  }
}

TEST(LineOfSight, StaysBlockedThroughADetourThatOneRangeCouldNotShow) {
  const auto is_clear_after = [](double earlier_m) {
    LineOfSight sight;
    for (int64_t i = 0; i < 3; ++i) sight.is_clear(i * 100'000'000, earlier_m, 0.01);
    return sight.is_clear(300'000'000, 0.25, 0.01);
  };
  EXPECT_TRUE(is_clear_after(0));
  EXPECT_FALSE(is_clear_after(0.5));
  EXPECT_FALSE(LineOfSight().is_clear(0, -1, 0.01));
}

TEST(PointAlignment, FindsTheTieAndKnowsNoYawFromOneSpot) {
  testing::Random random(0);
  const Pose truth = some_tie(random);
  std::vector<PointPair> pairs;
  std::vector<PointPair> parked;
  for (int i = 0; i < 10; ++i) {
    const Vector3d other = random.vector3();
    pairs.push_back({truth * other, other, 100});
    parked.push_back({1e-3 * random.vector3(), other, 100});
  }
  EXPECT_LT((align_points(pairs).T_home_other.translation - truth.translation).norm(), 1e-9);
  EXPECT_LT(align_points(pairs).yaw_variance, 1e-2);
  EXPECT_GT(align_points(parked).yaw_variance, 1);
}

}  // namespace
}  // namespace covey
