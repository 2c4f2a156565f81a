#include "recording/truth.h"

#include <gtest/gtest.h>

#include "geometry/rotation.h"

namespace covey {
namespace {

TEST(Truth, InterpolatesInsideButNotAcrossGapsOrEnds) {
  const Matrix3d tilt = exp_so3({0.3, 0, 0});
  const std::vector<TruthSample> truth = {
      {0, {tilt, {0, 0, 0}}, Vector3d(4, 0, 0), Vector3d::Zero(), {}},
      {100, {tilt * exp_so3({0, 0, 0.8}), {0, 8, 0}}, Vector3d(8, 0, 0), {}, {}},
      {101 + kMaxTruthGapNs, {}, {}, {}, {}},
  };
  const TruthSample sample = interpolate(truth, 25).value();
  EXPECT_EQ(sample.t_ns, 25);
  EXPECT_TRUE(sample.T_world_imu.rotation.isApprox(tilt * exp_so3({0, 0, 0.2})));
  EXPECT_EQ(sample.T_world_imu.translation, Vector3d(0, 2, 0));
  EXPECT_EQ(sample.velocity, Vector3d(5, 0, 0));
  EXPECT_FALSE(sample.gyro_bias);
  for (const TruthSample& known : truth) EXPECT_TRUE(interpolate(truth, known.t_ns));
  for (const int64_t t_ns : {int64_t{-1}, int64_t{101}, 102 + kMaxTruthGapNs}) EXPECT_FALSE(interpolate(truth, t_ns));
  EXPECT_FALSE(interpolate({}, 0));
}

TEST(Truth, TheVelocityComesFromThePosesAtAnyRateUpToTheirEnds) {
  for (const int64_t step_ms : {5, 50, 100}) {
    std::vector<TruthSample> truth;
    for (int64_t ms = 0; ms <= 1000; ms += step_ms) {
      truth.push_back({ms * 1'000'000, {Matrix3d::Identity(), {2e-3 * ms, 1e-6 * ms * ms, 5}}, {}, {}, {}});
    }
    for (const int64_t ms : {0, 3, 512, 1000}) {
      EXPECT_TRUE(velocity_from_poses(truth, ms * 1'000'000).value().isApprox(Vector3d(2, 2e-3 * ms, 0), 1e-9));
    }
    EXPECT_FALSE(velocity_from_poses(truth, -1));
    EXPECT_FALSE(velocity_from_poses(std::span(truth).first(1), 0));
  }
}

}  // namespace
}  // namespace covey
