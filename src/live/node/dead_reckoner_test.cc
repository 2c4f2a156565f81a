#include "node/dead_reckoner.h"

#include <gtest/gtest.h>

#include "covey/robot.h"
#include "testing/scene.h"

namespace covey::live {
namespace {

/// A robot whose IMU has biases and errors of scale, and a reckoner that gets the same samples.
struct ReckonedRobot {
  static Calibration calibration() {
    Calibration given = testing::calibration();
    given.imu_intrinsics.gyro = 1.1 * exp_so3({0.1, 0, 0});
    given.imu_intrinsics.accel = 0.9 * exp_so3({0, 0.1, 0});
    return given;
  }

  ReckonedRobot() {
    InitialState first = scene.first_state();
    first.gyro_bias = gyro_bias;
    first.accel_bias = accel_bias;
    robot.start_from(first);
    for (int frame = 0; frame < 20; ++frame) scene.feed(*this);
  }

  [[nodiscard]] ImuSample as_read(const ImuSample& sample) const {
    return {sample.t_ns, intrinsics.gyro * (sample.gyro + gyro_bias), intrinsics.accel * (sample.accel + accel_bias)};
  }
  void add_frame(Frame frame) { robot.add_frame(std::move(frame)); }
  void add_imu(const ImuSample& sample) {
    robot.add_imu(as_read(sample));
    reckoner.add_imu(as_read(sample));
    reckoner.follow(robot.latest());
  }

  Vector3d gyro_bias{0.02, -0.03, 0.01};
  Vector3d accel_bias{0.2, 0.1, -0.2};
  ImuIntrinsics intrinsics = calibration().imu_intrinsics;
  testing::Scene scene{{.noisy = false}};
  Robot robot{"red", calibration(), Settings("indp-slam")};
  DeadReckoner reckoner{intrinsics};
};

TEST(DeadReckoner, GivesWhatTheRobotWouldHave) {
  ReckonedRobot both;
  const int64_t first_ns = both.robot.latest().value().t_ns;
  for (int64_t i = 1; i <= 40; ++i) {
    const ImuSample sample = both.as_read(both.scene.exact_imu(first_ns + i * testing::Scene::kImuPeriodNs));
    both.reckoner.add_imu(sample);
    const Estimate reckoned = both.reckoner.advance().value();
    both.robot.add_imu(sample);
    const Estimate known = both.robot.latest().value();
    EXPECT_EQ(reckoned.t_ns, known.t_ns);
    EXPECT_LT((reckoned.T_odom_imu.translation - known.T_odom_imu.translation).norm(), 1e-8);
    EXPECT_LT((reckoned.T_world_imu.rotation - known.T_world_imu.rotation).norm(), 1e-8);
    EXPECT_LT((reckoned.velocity - known.velocity).norm(), 1e-8);
  }
}

TEST(DeadReckoner, GivesNothingAcrossAGapOrWithoutAnEstimate) {
  ReckonedRobot both;
  both.reckoner.add_imu(both.as_read(both.scene.exact_imu(both.robot.latest().value().t_ns + 5'000'000)));
  ASSERT_TRUE(both.reckoner.advance());
  both.reckoner.follow(std::nullopt);
  EXPECT_FALSE(both.reckoner.advance());
  both.reckoner.follow(both.robot.latest());
  for (int64_t i = 0; i < 10; ++i)
    both.reckoner.add_imu(both.as_read(both.scene.exact_imu(4'000'000'000 + i * 5'000'000)));
  EXPECT_FALSE(both.reckoner.advance());
}

}  // namespace
}  // namespace covey::live
